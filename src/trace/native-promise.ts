export type AnyPromise = Promise<unknown>;

/** The global of that name may be another library's by the time we load. */
export const NativePromise = (async () => {})().constructor as PromiseConstructor;

export const nativeThen = NativePromise.prototype.then;

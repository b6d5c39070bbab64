type Method = (...args: unknown[]) => unknown;

const methods = process as unknown as Record<string, Method | undefined>;

/**
 * Puts `around` in the place of a method of `process`, if this Node has it, and gives the function that undoes that.
 * The method keeps its name, its length and whether it is enumerable.
 */
export function wrapProcess(name: string, around: (proceed: () => unknown, args: unknown[]) => unknown): () => void {
  const original = methods[name];
  if (!original) return () => {};
  const own = Object.getOwnPropertyDescriptor(process, name);
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    // An inherited method is looked up anew, because `domain` replaces EventEmitter's `emit` when it loads.
    const method: Method = own ? original : Object.getPrototypeOf(process)[name];
    return around(() => Reflect.apply(method, this, args), args);
  }
  Object.defineProperties(wrapper, { name: { value: original.name }, length: { value: original.length } });
  Reflect.defineProperty(process, name, { value: wrapper, writable: true, configurable: true });
  return () => {
    if (methods[name] !== wrapper) return;
    if (own) Reflect.defineProperty(process, name, own);
    else delete methods[name];
  };
}

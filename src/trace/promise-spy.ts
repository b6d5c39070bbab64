// Tells whether a promise has a handler. Whatever adds one (`then`, `await`, `Promise.all`) first reads the promise's
// `constructor`, so a promise without a handler gets a prototype with a getter for it: the spy.
import v8 from 'node:v8';

export type AnyPromise = Promise<unknown>;

/** The global of that name may be another library's by the time we load. */
export const NativePromise = (async () => {})().constructor as PromiseConstructor;
export const nativeThen = NativePromise.prototype.then;

const { onInit } = v8.promiseHooks;
const { apply, get, set, getPrototypeOf, setPrototypeOf } = Reflect;
const { hasOwn } = Object;

const spyOfPrototype = new WeakMap<object, object>();
const spies = new WeakSet<object>();
/** Promises that were frozen while they had a spy, and so keep it. */
const stuck = new WeakSet<AnyPromise>();
/** The promise whose `constructor` we are reading ourselves. */
let ignored: unknown;

const isSpy = (prototype: object): boolean =>
  prototype === nativeSpy || (prototype !== NativePromise.prototype && spies.has(prototype));

/** A constructor that returns its argument makes a subclass put its private fields on that. */
export class Target {
  constructor(promise: object) {
    return promise;
  }
}

/** Keeps a listener in a private field of the promise, which nothing else can see. A WeakMap is slower. */
class HandlerListener extends Target {
  #listener: (() => void) | undefined;

  static of(promise: AnyPromise): (() => void) | undefined {
    return #listener in promise ? promise.#listener : undefined;
  }

  static set(promise: AnyPromise, listener: (() => void) | undefined): void {
    (#listener in promise ? promise : new HandlerListener(promise)).#listener = listener;
  }
}

/** Whether a handler of `promise` would be seen, and none has been so far. */
export function isUnhandled(promise: AnyPromise): boolean {
  return isSpy(getPrototypeOf(promise) as object) && !hasOwn(promise, 'constructor') && !stuck.has(promise);
}

export const hasHandlerListener = (promise: AnyPromise): boolean => HandlerListener.of(promise) !== undefined;

export function removeSpy(promise: AnyPromise): void {
  const spy = getPrototypeOf(promise) as object;
  if (isSpy(spy) && !setPrototypeOf(promise, getPrototypeOf(spy))) stuck.add(promise);
}

function noteHandler(promise: AnyPromise): void {
  const listener = HandlerListener.of(promise);
  removeSpy(promise);
  if (listener === undefined) return;
  HandlerListener.set(promise, undefined);
  listener();
}

function makeSpy(prototype: object): object {
  const spy: object = Object.create(prototype, {
    constructor: {
      get(this: AnyPromise): unknown {
        if (this !== ignored) noteHandler(this);
        return get(prototype, 'constructor', this);
      },
      set(this: AnyPromise, value: unknown) {
        noteHandler(this);
        set(prototype, 'constructor', value, this);
      },
    },
  });
  spyOfPrototype.set(prototype, spy);
  spies.add(spy);
  return spy;
}

const spyFor = (prototype: object): object => spyOfPrototype.get(prototype) ?? makeSpy(prototype);

const nativeSpy = spyFor(NativePromise.prototype);

/** Returns false if the handlers of `promise` cannot be seen. */
export function putSpyOn(promise: AnyPromise): boolean {
  const prototype = getPrototypeOf(promise);
  if (prototype === null || hasOwn(promise, 'constructor')) return false;
  if (prototype === NativePromise.prototype) return setPrototypeOf(promise, nativeSpy);
  return isSpy(prototype) ? !stuck.has(promise) : setPrototypeOf(promise, spyFor(prototype));
}

/** Calls `listener` just before `promise`, which has a spy, gets its next handler. */
export function onHandler(promise: AnyPromise, listener: () => void): void {
  const earlier = HandlerListener.of(promise);
  HandlerListener.set(promise, earlier ? () => (earlier(), listener()) : listener);
}

/** Whether `promise` is of Node's own class, not of a subclass. */
export function isPlainPromise(promise: AnyPromise): boolean {
  const prototype = getPrototypeOf(promise);
  return prototype === NativePromise.prototype || prototype === nativeSpy;
}

/** `then`, unseen by a spy, and by a subclass's constructor, which may not expect to be called by us. */
export function listen(
  promise: AnyPromise,
  onValue: (value: unknown) => void,
  onReason: (reason: unknown) => void,
): AnyPromise {
  const prototype = getPrototypeOf(promise);
  const isNative = isPlainPromise(promise);
  if (!isNative) setPrototypeOf(promise, NativePromise.prototype);
  ignored = promise;
  try {
    return apply(nativeThen, promise, [onValue, onReason]) as AnyPromise;
  } finally {
    ignored = undefined;
    if (!isNative) setPrototypeOf(promise, prototype);
  }
}

/** A call that makes more promises than this is a loop, and noting them all would keep them all in memory. */
const MAX_NOTED = 1000;

/**
 * `depth` counts the calls under way that want a spy on each new promise. Callers change it directly: near a stack
 * overflow, a helper call would throw. `generation` goes up whenever the spying stops.
 */
export const spying = { depth: 0, generation: 0 };

let noted: AnyPromise[] = [];
let stopHook: (() => void) | undefined;

function noteNewPromise(promise: AnyPromise): void {
  try {
    // The hook outlives its call only where a full stack kept it from being stopped.
    if (spying.depth === 0 || noted.length >= MAX_NOTED) return stopSpying();
    noted.push(promise);
    putSpyOn(promise);
  } catch {
    // The stack is full. Node would treat a throw from here as an uncaught exception.
  }
}

/** Left on, the hook would slow every `await`. */
export function startSpying(): void {
  stopHook ??= onInit(noteNewPromise) as () => void;
}

export function stopSpying(): void {
  stopHook?.();
  stopHook = undefined;
  spying.generation++;
  for (const promise of noted) if (!hasHandlerListener(promise)) removeSpy(promise);
  noted = [];
}

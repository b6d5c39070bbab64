// Tells whether anybody has taken a promise. Every taker (`then`, `await`, `for await`, `Promise.all`) reads its
// `constructor` first, so a promise that nobody has taken yet wears a prototype with a getter for it.
import { type AnyPromise, NativePromise, nativeThen } from './native-promise';

const { apply, get, set, getPrototypeOf, setPrototypeOf } = Reflect;
const { hasOwn } = Object;

const spyOfPrototype = new WeakMap<object, object>();
const spies = new WeakSet<object>();
const takeListeners = new WeakMap<AnyPromise, Array<() => void>>();
/** Promises that were frozen while they wore a spy, and cannot take it off. */
const stuck = new WeakSet<AnyPromise>();
/** The promise whose `constructor` is being read by somebody who does not take it. */
let lookedAt: unknown;

/** Whether a taker of `promise` would be seen, and none has been so far. */
export function isUntaken(promise: AnyPromise): boolean {
  return spies.has(getPrototypeOf(promise) as object) && !hasOwn(promise, 'constructor') && !stuck.has(promise);
}

export const hasTakeListener = (promise: AnyPromise): boolean => takeListeners.has(promise);

export function removeSpy(promise: AnyPromise): void {
  const spy = getPrototypeOf(promise) as object;
  if (spies.has(spy) && !setPrototypeOf(promise, getPrototypeOf(spy))) stuck.add(promise);
}

export function noteTake(promise: AnyPromise): void {
  const listeners = takeListeners.get(promise);
  takeListeners.delete(promise);
  removeSpy(promise);
  listeners?.forEach((listener) => listener());
}

function makeSpy(prototype: object): object {
  const spy: object = Object.create(prototype, {
    constructor: {
      get(this: AnyPromise): unknown {
        if (this !== lookedAt) noteTake(this);
        return get(prototype, 'constructor', this);
      },
      set(this: AnyPromise, value: unknown) {
        noteTake(this);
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

/** Gives false if the takers of `promise` cannot be seen. */
export function putSpyOn(promise: AnyPromise): boolean {
  const prototype = getPrototypeOf(promise);
  if (prototype === null || hasOwn(promise, 'constructor')) return false;
  return spies.has(prototype) ? !stuck.has(promise) : setPrototypeOf(promise, spyFor(prototype));
}

/** Calls `listener` just before the next taker takes `promise`, which wears a spy. */
export function onTake(promise: AnyPromise, listener: () => void): void {
  const listeners = takeListeners.get(promise);
  if (listeners) listeners.push(listener);
  else takeListeners.set(promise, [listener]);
}

/** Calls `fn`, which reads the `constructor` of `promise`, and does not count that as taking it. */
export function withoutTaking<T>(promise: unknown, fn: (...args: never[]) => T, self: unknown, args: unknown[]): T {
  lookedAt = promise;
  try {
    return apply(fn, self, args) as T;
  } finally {
    lookedAt = undefined;
  }
}

/** `then`, unseen by a spy, and by a subclass's constructor, which may not expect to be called by us. */
export function listen(
  promise: AnyPromise,
  onValue: (value: unknown) => void,
  onReason: (reason: unknown) => void,
): AnyPromise {
  const prototype = getPrototypeOf(promise);
  const isNative = prototype === nativeSpy || prototype === NativePromise.prototype;
  if (!isNative) setPrototypeOf(promise, NativePromise.prototype);
  try {
    return withoutTaking(promise, nativeThen, promise, [onValue, onReason]);
  } finally {
    if (!isNative) setPrototypeOf(promise, prototype);
  }
}

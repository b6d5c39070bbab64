// Tells whether anybody has taken a promise. Every taker (`then`, `await`, `for await`, `Promise.all`) reads its
// `constructor` first, so a promise that nobody has taken yet wears a prototype with a getter for it.
import v8 from 'node:v8';

type AnyPromise = Promise<unknown>;

const { onInit } = v8.promiseHooks;
const { getPrototypeOf, setPrototypeOf } = Reflect;

const spyOfPrototype = new WeakMap<object, object>();
const spies = new WeakSet<object>();
const takeListeners = new WeakMap<AnyPromise, Array<() => void>>();

function makeSpy(prototype: object): object {
  const spy: object = Object.create(prototype, {
    constructor: {
      get(this: AnyPromise): unknown {
        const listeners = takeListeners.get(this);
        takeListeners.delete(this);
        if (getPrototypeOf(this) === spy) setPrototypeOf(this, prototype);
        listeners?.forEach((listener) => listener());
        return Reflect.get(prototype, 'constructor', this);
      },
      set(this: AnyPromise, value: unknown) {
        Reflect.set(prototype, 'constructor', value, this);
      },
    },
  });
  spyOfPrototype.set(prototype, spy);
  spies.add(spy);
  return spy;
}

/** Whether `promise` is known to have no taker so far. */
export const isUntaken = (promise: AnyPromise): boolean => spies.has(getPrototypeOf(promise) as object);

function spyOn(promise: AnyPromise): boolean {
  const prototype = getPrototypeOf(promise);
  if (prototype === null) return false;
  return spies.has(prototype) || setPrototypeOf(promise, spyOfPrototype.get(prototype) ?? makeSpy(prototype));
}

/** Calls `listener` just before the next taker takes `promise`. Gives false if that cannot be seen. */
export function onTake(promise: AnyPromise, listener: () => void): boolean {
  if (Object.hasOwn(promise, 'constructor') || !Object.isExtensible(promise) || !spyOn(promise)) return false;
  const listeners = takeListeners.get(promise);
  if (listeners) listeners.push(listener);
  else takeListeners.set(promise, [listener]);
  return true;
}

let made: AnyPromise[] = [];
let depth = 0;
let stopHook: (() => void) | undefined;

function noteNewPromise(promise: AnyPromise): void {
  if (spyOn(promise)) made.push(promise);
}

/** Spies on every promise made until the matching `stopSpying`. Left on, the hook would slow every `await`. */
export function startSpying(): void {
  if (depth === 0) stopHook = onInit(noteNewPromise) as () => void;
  depth++;
}

export function stopSpying(): void {
  if (--depth > 0) return;
  stopHook?.();
  for (const promise of made) {
    if (isUntaken(promise) && !takeListeners.has(promise)) {
      setPrototypeOf(promise, getPrototypeOf(getPrototypeOf(promise) as object));
    }
  }
  made = [];
}

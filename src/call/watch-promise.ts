// Ends a call when the promise that it returned settles, and leaves the promise itself to the app.
import { type Call, end } from './call';
import { isUntaken, onTake } from './promise-spy';

type AnyPromise = Promise<unknown>;

const nativePrototype = Promise.prototype;
const { then } = nativePrototype;
const ignore = (): void => {};

/** `then`, unseen by a spy, and by a subclass's constructor, which may not expect to be called by us. */
function listen(
  promise: AnyPromise,
  onValue: (value: unknown) => void,
  onReason: (reason: unknown) => void,
): AnyPromise {
  const prototype = Reflect.getPrototypeOf(promise);
  if (prototype === nativePrototype) return then.call(promise, onValue, onReason);
  Reflect.setPrototypeOf(promise, nativePrototype);
  try {
    return then.call(promise, onValue, onReason);
  } finally {
    Reflect.setPrototypeOf(promise, prototype);
  }
}

/** Promises whose rejection we raise again. Nested calls may return the same one, and it is raised once. */
const echoed = new WeakSet<AnyPromise>();

/** Promises that wear a spy although they may have had a taker before it. */
const deferred = new WeakSet<AnyPromise>();

/**
 * Listening marks a rejection as handled. So where the promise is new and nobody takes it, the rejection is raised
 * again on a promise of ours. In doubt it is not, for we must never invent a crash.
 */
export function watchPromise(call: Call, promise: AnyPromise): void {
  let mustEcho = isUntaken(promise) && !echoed.has(promise) && !deferred.has(promise);
  let hasEchoed = false;
  mustEcho &&= onTake(promise, () => {
    mustEcho = false;
    if (hasEchoed) then.call(echo, undefined, ignore);
  });
  if (mustEcho) echoed.add(promise);
  const echo = listen(
    promise,
    (value) => end(call, false, value),
    (reason) => {
      end(call, true, reason);
      hasEchoed = mustEcho;
      if (mustEcho) throw reason;
    },
  );
}

/** For a promise of which nothing is known, because the call was not spied on: it is left alone until it is taken. */
export function watchOnceTaken(call: Call, promise: AnyPromise): void {
  if (isUntaken(promise) && !deferred.has(promise)) return watchPromise(call, promise);
  deferred.add(promise);
  if (!onTake(promise, () => watchPromise(call, promise))) end(call, false, undefined);
}

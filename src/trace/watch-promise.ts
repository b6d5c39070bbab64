// Ends a call when the promise that it returned settles, and leaves the promise itself to the app.
import { type Call, end } from './call';
import { disguise } from './disguise';
import { type AnyPromise, nativeThen } from './native-promise';
import { hasTakeListener, isUntaken, listen, onTake, putSpyOn, removeSpy } from './promise-spy';

const ignore = (): void => {};

/** Promises that got their spy late, so that they may have had a taker before it. */
const spiedLate = new WeakSet<AnyPromise>();

/**
 * Listening marks a rejection as handled. So where the promise is new and nobody takes it, the rejection is raised
 * again on a promise of ours, its echo. In doubt it is not, for we must never invent a crash.
 */
function watchWithEcho(call: Call, promise: AnyPromise): void {
  let hasEchoed = false;
  onTake(promise, () => {
    if (hasEchoed) nativeThen.call(echo, undefined, ignore);
  });
  const echo = listen(
    promise,
    (value) => {
      removeSpy(promise);
      end(call, false, value);
    },
    (reason) => {
      end(call, true, reason);
      if (!isUntaken(promise)) return;
      hasEchoed = true;
      disguise(echo, promise);
      throw reason;
    },
  );
}

function watch(call: Call, promise: AnyPromise): void {
  listen(
    promise,
    (value) => end(call, false, value),
    (reason) => end(call, true, reason),
  );
}

function watchOnceTaken(call: Call, promise: AnyPromise): void {
  if (!putSpyOn(promise)) return end(call, false, undefined);
  spiedLate.add(promise);
  onTake(promise, () => watch(call, promise));
}

/** Unless the call `wasSpiedOn`, nothing may be known of the promise. It is then left alone until it is taken. */
export function watchPromise(call: Call, promise: AnyPromise, wasSpiedOn: boolean): void {
  const untaken = isUntaken(promise);
  if (untaken ? spiedLate.has(promise) : !wasSpiedOn) watchOnceTaken(call, promise);
  // Nested calls may return the same promise, and the first of them raises its rejection.
  else if (untaken && !hasTakeListener(promise)) watchWithEcho(call, promise);
  else watch(call, promise);
}

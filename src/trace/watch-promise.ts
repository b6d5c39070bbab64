// Ends a call when the promise or thenable that it returned settles, and leaves that object to the app.
import { disguise } from '../platform/disguise';
import { isObject, propertyOf } from '../values/objects';
import type { AnyFunction, Call } from './call';
import {
  type AnyPromise,
  Target,
  hasHandlerListener,
  isUnhandled,
  listen,
  nativeThen,
  onHandler,
  putSpyOn,
  removeSpy,
} from './promise-spy';

const { apply, defineProperty, deleteProperty, getOwnPropertyDescriptor, isExtensible } = Reflect;

const ignore = (): void => {};

/** Promises that got their spy late, so that they may have had a handler before it. */
const spiedLate = new WeakSet<AnyPromise>();

const MAX_WAITING_CALLS = 10_000;

/** Counts the calls that wait for one promise. A function may hand out that of an endless loop on every request. */
class WaitingCalls extends Target {
  #count = 0;

  /** Says whether there was room for one more. */
  static add(promise: object): boolean {
    if (#count in promise) return ++promise.#count <= MAX_WAITING_CALLS;
    if (isExtensible(promise)) new WaitingCalls(promise).#count++;
    return true;
  }

  /** The handlers that end `call` when `promise` settles. */
  static handlers(call: Call, promise: object): [(value: unknown) => void, (reason: unknown) => void] {
    const ending = (threw: boolean) => (value: unknown) => {
      if (#count in promise) promise.#count = 0;
      call.end(threw, value);
    };
    return [ending(false), ending(true)];
  }
}

/** `util.throttle` and `util.debounce` mark these rejections as handled, in a way that no spy sees. */
const isCancelledByNode = (reason: unknown): boolean =>
  propertyOf(reason, 'code') === 'ERR_THROTTLED' ||
  propertyOf(reason, 'message') === 'The debounced call was superseded';

/**
 * Listening marks a rejection as handled. So where the promise is new and gets no handler, the rejection is raised
 * again on a promise of ours. In doubt it is not, because we must never cause a crash.
 */
function watchAndReraise(call: Call, promise: AnyPromise): void {
  let hasRaised = false;
  onHandler(promise, () => {
    if (hasRaised) nativeThen.call(derived, undefined, ignore);
  });
  const derived = listen(
    promise,
    (value) => {
      removeSpy(promise);
      call.end(false, value);
    },
    (reason) => {
      call.end(true, reason);
      if (!isUnhandled(promise) || isCancelledByNode(reason)) return;
      hasRaised = true;
      disguise(derived, promise);
      throw reason;
    },
  );
}

function watch(call: Call, promise: AnyPromise): void {
  listen(promise, ...WaitingCalls.handlers(call, promise));
}

function watchOnceHandled(call: Call, promise: AnyPromise): void {
  if (!putSpyOn(promise)) return call.end(false, undefined);
  spiedLate.add(promise);
  onHandler(promise, () => watch(call, promise));
}

/** Unless the call `wasSpiedOn`, nothing may be known of the promise. It is then left alone until it gets a handler. */
export function watchPromise(call: Call, promise: AnyPromise, wasSpiedOn: boolean): void {
  const unhandled = isUnhandled(promise);
  const isUnknown = unhandled ? spiedLate.has(promise) : !wasSpiedOn;
  // Nested calls may return the same promise, and the first of them raises its rejection.
  if (unhandled && !isUnknown && !hasHandlerListener(promise)) watchAndReraise(call, promise);
  else if (!WaitingCalls.add(promise)) call.end(false, undefined);
  else if (isUnknown) watchOnceHandled(call, promise);
  else watch(call, promise);
}

/** The class of a promise library has `resolve`. Its promises may be listened to any number of times. */
const isOfPromiseLibrary = (thenable: object): boolean =>
  typeof propertyOf(propertyOf(thenable, 'constructor'), 'resolve') === 'function';

/** Each `then` runs a Knex or Mongoose query anew, so we go along with the app's first one. */
function joinFirstThen(call: Call, thenable: object, then: AnyFunction, watchDerived: (derived: object) => void): void {
  const own = getOwnPropertyDescriptor(thenable, 'then');
  const ending = (threw: boolean, handler: AnyFunction): AnyFunction =>
    function (...values) {
      call.end(threw, values[0]);
      return apply(handler, this, values);
    };

  function joined(this: unknown, onValue: unknown, onReason: unknown, ...rest: unknown[]): unknown {
    if (own) defineProperty(thenable, 'then', own);
    else deleteProperty(thenable, 'then');
    const passOn = (value: unknown): unknown => value;
    const handlers = [
      ending(false, typeof onValue === 'function' ? (onValue as AnyFunction) : passOn),
      // A handler of ours would change what becomes of a failure that the app does not handle here.
      typeof onReason === 'function' ? ending(true, onReason as AnyFunction) : onReason,
    ];
    const derived = apply(then, this, [...handlers, ...rest]);
    // In `query.then(f).catch(g)`, the failure passes to what `then` has returned.
    if (typeof onReason !== 'function' && isObject(derived) && !call.ended) watchDerived(derived);
    return derived;
  }
  if (!defineProperty(thenable, 'then', { value: joined, writable: true, configurable: true }))
    call.end(false, thenable);
}

export function watchThenable(call: Call, thenable: object, then: AnyFunction): void {
  if (!isOfPromiseLibrary(thenable))
    return joinFirstThen(call, thenable, then, (derived) => watchDerived(call, derived));
  if (!WaitingCalls.add(thenable)) return call.end(false, undefined);
  // Only the library knows whether the promise has other handlers, so its rejection now counts as handled.
  apply(then, thenable, WaitingCalls.handlers(call, thenable));
}

function watchDerived(call: Call, derived: object): void {
  const then = propertyOf(derived, 'then');
  if (then === nativeThen && putSpyOn(derived as AnyPromise)) watchAndReraise(call, derived as AnyPromise);
  else if (typeof then === 'function')
    joinFirstThen(call, derived, then as AnyFunction, (next) => watchDerived(call, next));
}

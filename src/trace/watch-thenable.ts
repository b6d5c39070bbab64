// Ends a call when the thenable that it returned settles, without starting any work that the app has not started.
import { type AnyFunction, type Call, end } from './call';
import { propertyOf } from '../values/objects';

const { apply, defineProperty, deleteProperty, getOwnPropertyDescriptor } = Reflect;

/** The class of a promise library has `resolve`. Its promises may be listened to any number of times. */
const isOfPromiseLibrary = (thenable: object): boolean =>
  typeof propertyOf(propertyOf(thenable, 'constructor'), 'resolve') === 'function';

/** Each `then` runs a Knex or Mongoose query anew, so we go along with the app's first one. */
function joinFirstThen(call: Call, thenable: object, then: AnyFunction): void {
  const own = getOwnPropertyDescriptor(thenable, 'then');
  const ending = (threw: boolean, handler: AnyFunction): AnyFunction =>
    function (...values) {
      end(call, threw, values[0]);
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
    return apply(then, this, [...handlers, ...rest]);
  }
  if (!defineProperty(thenable, 'then', { value: joined, writable: true, configurable: true }))
    end(call, false, thenable);
}

export function watchThenable(call: Call, thenable: object, then: AnyFunction): void {
  if (!isOfPromiseLibrary(thenable)) return joinFirstThen(call, thenable, then);
  // Only the library knows whether the promise has other takers, so its rejection now counts as handled.
  then.call(
    thenable,
    (value: unknown) => end(call, false, value),
    (reason: unknown) => end(call, true, reason),
  );
}

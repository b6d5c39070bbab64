import { types } from 'node:util';
import { imitate, originalOf } from '../call/disguise';
import { propertyOf } from '../values/objects';
import type { Session } from '../call/session';
import { type ErrorSpanName, recordError, reportOf } from './error-spans';

const { isPromise } = types;

/** The last mention counts, and the command line comes after the variable. */
const raisesRejectionsFirst =
  [process.env.NODE_OPTIONS, ...process.execArgv]
    .join(' ')
    .match(/(?<=--unhandled[-_]rejections[= ]"?)[\w-]+/g)
    ?.at(-1) === 'strict';

/** Node may announce a rejection twice in a row: as itself, and as an exception. */
interface Announcement {
  readonly asItself: boolean;
  readonly error: unknown;
}

let unpaired: Announcement | undefined;

function arePair(first: Announcement, second: Announcement): boolean {
  if (first.asItself === second.asItself) return false;
  // Node raises an error of its own for a reason that is none.
  const { error: raised } = first.asItself ? second : first;
  return Object.is(first.error, second.error) || propertyOf(raised, 'code') === 'ERR_UNHANDLED_REJECTION';
}

/** The span that an event of the process calls for, if any. */
function spanNameOf([event, error, origin]: unknown[]): ErrorSpanName | undefined {
  const asItself = event === 'unhandledRejection';
  if (!asItself && origin !== 'unhandledRejection') return 'uncaughtException';
  const announcement = { asItself, error };
  const isRepeat = unpaired !== undefined && arePair(unpaired, announcement);
  unpaired = isRepeat ? undefined : announcement;
  if (isRepeat) return undefined;
  // A throw at the top of an ES module also comes from a promise, but only ever as an exception.
  return asItself || raisesRejectionsFirst ? 'unhandledRejection' : 'uncaughtException';
}

/** Sees uncaught errors pass through `process.emit`. A listener for `unhandledRejection` would stop the crash. */
export function watchProcess(activeSession: () => Session | undefined): void {
  const own = Object.getOwnPropertyDescriptor(process, 'emit')?.value as typeof process.emit | undefined;

  const record = (args: unknown[]): void => {
    const name = spanNameOf(args);
    const session = activeSession();
    if (name && session?.config.errors.uncaught) recordError(session, name, () => reportOf(args[1]));
  };

  const { emit } = {
    emit(this: unknown, ...args: unknown[]): unknown {
      const [event] = args;
      if (event === 'unhandledRejection' || event === 'uncaughtExceptionMonitor') record(args);
      // Where a promise of ours raises a rejection again, listeners get the promise that the app knows.
      const isOfPromise = event === 'unhandledRejection' || event === 'rejectionHandled';
      const given = isOfPromise ? args.map((arg) => (isPromise(arg) ? originalOf(arg) : arg)) : args;
      // Looked up each time, because the domain module replaces the inherited one.
      return Reflect.apply(own ?? Object.getPrototypeOf(process).emit, this, given);
    },
  };
  Object.defineProperty(process, 'emit', { value: imitate(emit, process.emit), writable: true, configurable: true });
}

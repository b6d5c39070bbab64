import type { Session } from '../trace/session';
import { raisesRejectionsFirst } from '../platform/node-features';
import { observeEvent } from '../platform/process-events';
import { propertyOf } from '../values/objects';
import { type ErrorSpanName, recordError, reportOf } from './error-spans';

/** Node may emit one rejection twice in a row: as `unhandledRejection`, and as an uncaught exception. */
interface RejectionEvent {
  readonly isException: boolean;
  readonly error: unknown;
}

let unpaired: RejectionEvent | undefined;

function isSameRejection(first: RejectionEvent, second: RejectionEvent): boolean {
  if (first.isException === second.isException) return false;
  // If the reason is not an error, Node raises an error of its own.
  const { error: raised } = first.isException ? first : second;
  return Object.is(first.error, second.error) || propertyOf(raised, 'code') === 'ERR_UNHANDLED_REJECTION';
}

/** The span for a rejection's first event, and none for its second. */
function spanNameOf(event: RejectionEvent): ErrorSpanName | undefined {
  const isRepeat = unpaired !== undefined && isSameRejection(unpaired, event);
  unpaired = isRepeat ? undefined : event;
  if (isRepeat) return undefined;
  // A throw at the top of an ES module also comes from a promise, but only ever as an exception.
  return !event.isException || raisesRejectionsFirst ? 'unhandledRejection' : 'uncaughtException';
}

/** Records uncaught errors. It adds no listener, because one for `unhandledRejection` would stop the crash. */
export function watchProcess(activeSession: () => Session | undefined): void {
  function record(name: ErrorSpanName | undefined, error: unknown): void {
    const session = activeSession();
    if (name && session?.config.errors.uncaught) recordError(session, name, () => reportOf(error));
  }
  observeEvent('unhandledRejection', (error) => record(spanNameOf({ isException: false, error }), error));
  observeEvent('uncaughtExceptionMonitor', (error, origin) =>
    record(origin === 'unhandledRejection' ? spanNameOf({ isException: true, error }) : 'uncaughtException', error),
  );
}

import type { Session } from '../call/session';
import { recordError, reportOf } from './error-spans';

const raisesRejectionsFirst = /--unhandled-rejections[= ]strict/.test(
  [...process.execArgv, process.env.NODE_OPTIONS].join(' '),
);

/** Sees uncaught errors pass through `process.emit`. A listener for `unhandledRejection` would stop the crash. */
export function watchProcess(activeSession: () => Session | undefined): void {
  const own = Object.getOwnPropertyDescriptor(process, 'emit')?.value as typeof process.emit | undefined;
  // Node announces a rejection twice, as itself and as an exception. In strict mode the exception comes first.
  let skipsNext = false;

  const see = (event: unknown, error: unknown, origin: unknown): void => {
    const asItself = event === 'unhandledRejection';
    const fromPromise = asItself || origin === 'unhandledRejection';
    const isFirst = asItself !== raisesRejectionsFirst;
    const isRepeat = fromPromise && !isFirst && skipsNext;
    skipsNext = fromPromise && isFirst;
    const session = activeSession();
    if (isRepeat || !session?.config.errors.uncaught) return;
    // A throw at the top of an ES module also comes from a promise, but only ever as an exception.
    recordError(session, fromPromise && (isFirst || asItself) ? 'unhandledRejection' : 'uncaughtException', () =>
      reportOf(error),
    );
  };

  const { emit } = {
    emit(this: unknown, ...args: unknown[]): unknown {
      const [event, error, origin] = args;
      if (event === 'unhandledRejection' || event === 'uncaughtExceptionMonitor') see(event, error, origin);
      // Looked up each time, because the domain module replaces the inherited one.
      const isHandled: unknown = Reflect.apply(own ?? Object.getPrototypeOf(process).emit, this, args);
      if (event === 'unhandledRejection' && isHandled) skipsNext = false;
      return isHandled;
    },
  };
  Object.defineProperty(process, 'emit', { value: emit, writable: true, configurable: true });
}

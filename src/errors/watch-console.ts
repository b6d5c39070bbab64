import { format, types } from 'node:util';
import { replaceMethod } from '../call/disguise';
import { factsOf } from '../call/error-facts';
import type { Session } from '../call/session';
import { recordError } from './error-spans';
import type { Report } from './on-error';

const isError = (value: unknown): boolean => types.isNativeError(value) || value instanceof Error;

/** Node prints its own warnings through console.error. */
const isNodeWarning = ([first]: unknown[]): boolean =>
  typeof first === 'string' && first.startsWith(`(node:${process.pid}) `);

function reportOfArguments(args: unknown[]): Report {
  const error = args.find(isError);
  // An error's stack has an attribute of its own, so the message takes its first line only.
  const message = format(...args.map((arg) => (isError(arg) ? Error.prototype.toString.call(arg) : arg)));
  const facts = error === undefined ? { type: 'String', stack: undefined } : factsOf(error);
  return { error: error ?? message, facts: { ...facts, message }, context: undefined };
}

export function watchConsole(activeSession: () => Session | undefined): void {
  replaceMethod(
    console,
    'error',
    (print) =>
      function (...args) {
        const session = activeSession();
        if (session?.config.errors.console && !isNodeWarning(args)) {
          recordError(session, 'console.error', () => reportOfArguments(args));
        }
        return print.apply(this, args);
      },
  );
}

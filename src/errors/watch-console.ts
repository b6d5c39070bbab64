import { formatWithOptions } from 'node:util';
import { factsOf, isError } from '../trace/error-facts';
import type { Session } from '../trace/session';
import { wrapMethod } from '../platform/patch';
import { type Redactor, SEARCH_MARGIN } from '../values/redactor';
import { redactPrinted } from '../values/secrets-in-text';
import { recordError } from './error-spans';
import type { Report } from './on-error';

/** Node prints its own warnings, and console.trace, through console.error. */
const FROM_NODE = new RegExp(String.raw`^(\(node:${process.pid}\) |Trace(: [^]*)?\n    at )`);

const isFromNode = ([first]: unknown[]): boolean => typeof first === 'string' && FROM_NODE.test(first);

/** An error's stack has an attribute of its own, so the message takes its heading only. */
function headingOf(error: Error): string {
  const { type, message } = factsOf(error);
  return message === '' ? type : `${type}: ${message}`;
}

function reportOfArguments(args: unknown[], redactor: Redactor): Report {
  const error = args.find(isError);
  const parts = args.map((arg) => (isError(arg) ? headingOf(arg) : arg));
  // By default, inspect cuts a string within the length limit, and a pattern would miss a secret that crosses the cut.
  const options = { colors: false, maxStringLength: redactor.limit + SEARCH_MARGIN };
  // A percent sign in the heading of an error is no placeholder.
  const printed = formatWithOptions(options, ...(isError(args[0]) ? ['%s', ...parts] : parts));
  const message = redactPrinted(redactor.searchablePart(printed), '', redactor.names);
  const facts = error === undefined ? { type: 'String', stack: undefined } : factsOf(error);
  return { error: error ?? message, facts: { ...facts, message }, context: undefined };
}

export function watchConsole(activeSession: () => Session | undefined): void {
  wrapMethod(
    'console.error',
    (print) =>
      ({
        error(this: unknown, ...args: unknown[]): unknown {
          // Printed first: formatting can run the app's code, and the output must not depend on ours.
          const result = Reflect.apply(print, this, args);
          const session = activeSession();
          if (session?.config.errors.console && !isFromNode(args)) {
            recordError(session, 'console.error', () => reportOfArguments(args, session.config.redactor));
          }
          return result;
        },
      }).error,
  );
}

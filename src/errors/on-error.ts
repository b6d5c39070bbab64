import { createRequire } from 'node:module';
import { types } from 'node:util';
import { reasonOf, warn } from '../base/warn';
import { isObject, propertyOf } from '../values/objects';
import { type ErrorFacts, factsOf, isError } from '../trace/error-facts';
import type { Session } from '../trace/session';

export interface Report {
  /** The app's own value, by which the root cause is found. */
  readonly error: unknown;
  readonly facts: ErrorFacts;
  readonly context: unknown;
}

interface Hook {
  readonly file: string;
  readonly onError: (error: Error, context: object) => unknown;
  hasFailed: boolean;
}

const hooks = new WeakMap<Session, Hook>();

/** Loads the module that `errors.onError` names. This happens once, so that an edit of the config never loads code. */
export function loadOnError(session: Session): void {
  const { label, errors } = session.config;
  const file = errors.onError;
  if (file === undefined) return;
  try {
    const onError = propertyOf(createRequire(file)(file), 'onError');
    if (typeof onError !== 'function') throw new Error('it exports no function "onError"');
    hooks.set(session, { file, onError: onError as Hook['onError'], hasFailed: false });
  } catch (error) {
    warn(
      `cannot use ${file} (${label}, errors.onError): ${reasonOf(error)}. Errors are recorded as they are. ` +
        'Name a CommonJS module that sets exports.onError.',
    );
  }
}

/** An error of the same class with the same properties, which the hook may change as it likes. */
function copyOf({ error, facts }: Report): Error {
  const copy = new Error();
  const define = (key: string, value: unknown, enumerable = false): boolean =>
    Reflect.defineProperty(copy, key, { value, enumerable, writable: true, configurable: true });
  if (isObject(error)) {
    if (isError(error)) Object.setPrototypeOf(copy, Object.getPrototypeOf(error));
    for (const key of Object.getOwnPropertyNames(error)) {
      if (key === 'stack') continue;
      const value = propertyOf(error, key);
      define(key, key === 'splunkContext' ? { ...(value as object) } : value, {}.propertyIsEnumerable.call(error, key));
    }
  }
  // Some classes serve these from private state, which a copy lacks.
  define('name', isError(error) ? propertyOf(error, 'name') : facts.type);
  define('message', facts.message);
  define('stack', facts.stack);
  return copy;
}

/** A stack begins with the message, so what the hook takes out of the message must leave the stack too. */
function withMessageInStack(facts: ErrorFacts, original: Report): ErrorFacts {
  const { message, stack } = facts;
  if (message === original.facts.message || stack === undefined || stack !== original.facts.stack) return facts;
  const framesAt = stack.search(/\n\s+at /);
  return { ...facts, stack: `${facts.type}: ${message}${framesAt < 0 ? '' : stack.slice(framesAt)}` };
}

function callHook({ onError }: Hook, report: Report): Report | undefined {
  const copy = copyOf(report);
  const context = { ...(report.context as object) };
  const answer = onError(copy, context);
  if (answer === null) return undefined;
  if (types.isPromise(answer)) {
    answer.catch(() => {});
    throw new Error('it returned a promise');
  }
  const facts = withMessageInStack(factsOf(propertyOf(answer, 'error') ?? copy), report);
  return { error: report.error, facts, context: propertyOf(answer, 'context') ?? context };
}

/** The report as the session's `onError` wants it recorded, or nothing if it is to be dropped. */
export function applyOnError(session: Session, report: Report): Report | undefined {
  const hook = hooks.get(session);
  if (!hook) return report;
  try {
    return callHook(hook, report);
  } catch (error) {
    if (!hook.hasFailed) {
      warn(
        `onError in ${hook.file} failed: ${reasonOf(error)}. Such errors are recorded as they are. ` +
          'Have it return { error, context } or null, at once.',
      );
    }
    hook.hasFailed = true;
    return report;
  }
}

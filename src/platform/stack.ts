// Reads stacks through `Error.prepareStackTrace`, and leaves no trace of that.
import { withPatch } from './patch';

type Formatter = (error: Error, frames: NodeJS.CallSite[]) => unknown;

const ABANDON = Symbol('abandon');

const defaultFormat: Formatter = (error, frames) => [Error.prototype.toString.call(error), ...frames].join('\n    at ');

/**
 * An error's stack, read without fixing its text. V8 formats it at the first read, with the name and message of that
 * moment, and an app that extends a message on its way up relies on that. V8 caches nothing if the formatter throws.
 */
export function peekStack(error: object): string | undefined {
  let stack: unknown;
  try {
    const given: unknown = Error.prepareStackTrace;
    const format = typeof given === 'function' ? (given as Formatter) : defaultFormat;
    const peek: Formatter = (subject, frames) => {
      const text = format.call(Error, subject, frames);
      // A getter of the app's may build this stack from that of another error.
      if (subject !== error) return text;
      stack = text;
      throw ABANDON;
    };
    stack = withPatch('Error.prepareStackTrace', peek, () => (error as Error).stack);
  } catch {
    // Either our formatter has the text, or the stack cannot be read.
  }
  return typeof stack === 'string' ? stack : undefined;
}

/** The frame that has called `callee`. There is none if `Error` is frozen. */
export function callerOf(callee: (...args: never[]) => unknown): NodeJS.CallSite | undefined {
  const keepFrames: Formatter = (_, frames) => frames;
  const stack = withPatch('Error.stackTraceLimit', 1, () =>
    withPatch('Error.prepareStackTrace', keepFrames, () => {
      const holder: { stack?: unknown } = {};
      Error.captureStackTrace(holder, callee);
      return holder.stack;
    }),
  );
  return Array.isArray(stack) ? stack[0] : undefined;
}

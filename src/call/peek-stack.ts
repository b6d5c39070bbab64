const ABANDON = Symbol('abandon');
const FORMATTER = 'prepareStackTrace';

// Node asks the global of that name for the formatter, and then this one.
const NativeError = Error;

type Formatter = (error: Error, frames: NodeJS.CallSite[]) => unknown;

const plainFormat: Formatter = (error, frames) =>
  [NativeError.prototype.toString.call(error), ...frames].join('\n    at ');

/**
 * An error's stack, read without fixing it. V8 writes the text at the first read, with the name and message of that
 * moment, and an app that adds to a message on its way up relies on that. V8 keeps nothing if the formatter throws.
 */
export function peekStack(error: object): string | undefined {
  const before = Reflect.getOwnPropertyDescriptor(NativeError, FORMATTER);
  let stack: unknown;
  try {
    const given: unknown = NativeError[FORMATTER];
    const format = typeof given === 'function' ? (given as Formatter) : plainFormat;
    const peek: Formatter = (subject, frames) => {
      const text = format.call(NativeError, subject, frames);
      // A getter of the app's may build this stack from that of another error.
      if (subject !== error) return text;
      stack = text;
      throw ABANDON;
    };
    // Defined and not set, because a setter of the app's would take ours for good.
    Reflect.defineProperty(NativeError, FORMATTER, { value: peek, writable: true, configurable: true });
    stack = (error as Error).stack;
  } catch {
    // Either our formatter has the text, or the stack cannot be read.
  } finally {
    if (before) Reflect.defineProperty(NativeError, FORMATTER, before);
    else Reflect.deleteProperty(NativeError, FORMATTER);
  }
  return typeof stack === 'string' ? stack : undefined;
}

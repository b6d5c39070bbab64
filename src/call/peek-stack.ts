const ABANDON = Symbol('abandon');

/**
 * An error's stack, read without fixing it. V8 writes the text at the first read, with the name and message of that
 * moment, and an app that adds to a message on its way up relies on that. V8 keeps nothing if the formatter throws.
 */
export function peekStack(error: object): string | undefined {
  const format = Error.prepareStackTrace as typeof Error.prepareStackTrace | undefined;
  let stack: unknown;
  const swapped = Reflect.set(Error, 'prepareStackTrace', (subject: Error, frames: NodeJS.CallSite[]) => {
    stack = format ? format(subject, frames) : [Error.prototype.toString.call(subject), ...frames].join('\n    at ');
    throw ABANDON;
  });
  try {
    stack = (error as Error).stack;
  } catch {
    // Either our formatter has the text, or the stack cannot be read.
  } finally {
    if (swapped) Reflect.set(Error, 'prepareStackTrace', format);
  }
  return typeof stack === 'string' ? stack : undefined;
}

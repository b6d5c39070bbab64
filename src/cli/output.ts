import fs from 'node:fs';
import tty from 'node:tty';
import { printable } from '../base/printable';

const RETRY_MS = 2;
const sleeper = new Int32Array(new SharedArrayBuffer(4));

// Not through process.stdout: it turns a pipe non-blocking for the command that shares it, and queues without bound.
function write(descriptor: 1 | 2, text: string): void {
  if (process.platform === 'win32' && tty.isatty(descriptor)) {
    // A Windows console reads raw bytes in its own code page.
    (descriptor === 1 ? process.stdout : process.stderr).write(text);
    return;
  }
  let rest = Buffer.from(text);
  while (rest.length > 0) {
    try {
      rest = rest.subarray(fs.writeSync(descriptor, rest));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EAGAIN') Atomics.wait(sleeper, 0, 0, RETRY_MS);
      // A reader that has gone, such as `head`, wants no more, and a failure of standard error cannot be told.
      else if (code === 'EPIPE' || descriptor === 2) return;
      else throw error;
    }
  }
}

/** Writes `text` and a line break to standard output, whole, before it returns. Users' text must be `printable`. */
export function print(text: string): void {
  write(1, `${text}\n`);
}

/** As `print`, to standard error. */
export function printAside(text: string): void {
  write(2, `${text}\n`);
}

/** Says on standard error what went wrong, where, and what to do. */
export function complain(message: string): void {
  printAside(`otel-nocode: ${printable(message)}`);
}

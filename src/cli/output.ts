import fs from 'node:fs';
import tty from 'node:tty';
import { printable } from '../base/printable';

const RETRY_DELAY_MS = 2;
const sleepCell = new Int32Array(new SharedArrayBuffer(4));

const ANSI_CODES = { bold: [1, 22], dim: [2, 22], red: [31, 39], green: [32, 39], yellow: [33, 39], cyan: [36, 39] };

export type Colours = Readonly<Record<keyof typeof ANSI_CODES, (text: string) => string>>;

// Avoids process.stdout, which buffers without limit, and makes a pipe non-blocking for the child that shares it.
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
      if (code === 'EAGAIN') Atomics.wait(sleepCell, 0, 0, RETRY_DELAY_MS);
      // EPIPE means that the reader, such as `head`, has exited. A broken standard error cannot be reported.
      else if (code === 'EPIPE' || descriptor === 2) return;
      else throw error;
    }
  }
}

/** Writes a line to standard output, synchronously. Pass the user's text through `printable` first. */
export function print(text: string): void {
  write(1, `${text}\n`);
}

/** Like `print`, but to standard error. */
export function printStderr(text: string): void {
  write(2, `${text}\n`);
}

/** Prints `message` to standard error, with our prefix and with control characters escaped. */
export function printError(message: string): void {
  printStderr(`otel-nocode: ${printable(message)}`);
}

/** ANSI styles for standard output (1) or standard error (2). They do nothing if it is not a TTY. */
export function coloursFor(descriptor: 1 | 2): Colours {
  const enabled = tty.isatty(descriptor) && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  const styles = Object.entries(ANSI_CODES).map(([name, [on, off]]) => [
    name,
    (text: string) => (enabled && text ? `\x1b[${on}m${text}\x1b[${off}m` : text),
  ]);
  return Object.fromEntries(styles) as Colours;
}

/** Truncates the user's text to about `maxLength` characters, and escapes control characters. */
export function ellipsize(text: string, maxLength: number): string {
  return printable(text.length > maxLength ? `${text.slice(0, maxLength - 1).replace(/[\ud800-\udbff]$/, '')}…` : text);
}

/** The width of the longest name, up to a limit, so that one long name does not push the next column far out. */
export const nameColumnWidth = (rows: ReadonlyArray<{ readonly name: string }>): number =>
  Math.min(
    48,
    rows.reduce((widest, { name }) => Math.max(widest, name.length), 0),
  );

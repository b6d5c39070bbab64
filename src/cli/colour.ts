import tty from 'node:tty';

const CODES = { bold: [1, 22], dim: [2, 22], red: [31, 39], green: [32, 39], yellow: [33, 39], cyan: [36, 39] };

export type Colours = Readonly<Record<keyof typeof CODES, (text: string) => string>>;

/** Styles for text that goes to standard output (1) or standard error (2). Off a terminal they change nothing. */
export function coloursFor(descriptor: 1 | 2): Colours {
  const wanted = tty.isatty(descriptor) && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  const styles = Object.entries(CODES).map(([name, [on, off]]) => [
    name,
    (text: string) => (wanted && text ? `\x1b[${on}m${text}\x1b[${off}m` : text),
  ]);
  return Object.fromEntries(styles) as Colours;
}

import fs from 'node:fs';
import { printable } from './printable';
import { isNew } from './said';

// Taken now, because a rule may trace it later. It also works in an exit listener and on a thread.
const { writeSync } = fs;

const debugging = !/^(|0|false)$/i.test(process.env.NOCODE_DEBUG ?? '');

function writeLine(message: string): void {
  try {
    writeSync(2, `otel-nocode: ${printable(message)}\n`);
  } catch {
    // Standard error is closed or full, and that must not reach the app.
  }
}

/** Writes `message` to standard error, once. It says what happened, where, and what to do. */
export function warn(message: string): void {
  if (isNew(message)) writeLine(message);
}

/** As `warn`, but only under NOCODE_DEBUG. */
export function debug(message: () => string): void {
  if (debugging) warn(message());
}

/** The first line of what a caught value says. Never throws. */
export function reasonOf(error: unknown): string {
  try {
    return String((error as Error | undefined)?.message ?? error).split('\n', 1)[0] ?? '';
  } catch {
    return 'unknown error';
  }
}

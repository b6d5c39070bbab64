import fs from 'node:fs';
import { printable } from './printable';
import { processWide } from './process-wide';

const SLOTS = 8192;
const MAX_COLLISIONS = 64;

// A hash set of the messages written so far. All threads read the same config, and one warning is enough.
const hashes = processWide('warnings', () => new Int32Array(new SharedArrayBuffer(4 * SLOTS)));

/** FNV-1a, but never 0, which marks a free slot. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash || 1;
}

/** Adds `message` to the set, and says whether it was new. */
function isNew(message: string): boolean {
  const hash = hashOf(message);
  for (let step = 0; step < MAX_COLLISIONS; step++) {
    const found = Atomics.compareExchange(hashes, (hash + step) & (SLOTS - 1), 0, hash);
    if (found === 0 || found === hash) return found === 0;
  }
  // The table is full, so an older message is forgotten.
  Atomics.store(hashes, hash & (SLOTS - 1), hash);
  return true;
}

// Read at load, because a rule may trace it later. It also works in an exit listener and on a thread.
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

/** Like `warn`, but only under NOCODE_DEBUG. */
export function debug(message: () => string): void {
  if (debugging) warn(message());
}

/** The first line of a caught value's message. Never throws. */
export function reasonOf(error: unknown): string {
  try {
    return String((error as Error | undefined)?.message ?? error).split('\n', 1)[0] ?? '';
  } catch {
    return 'unknown error';
  }
}

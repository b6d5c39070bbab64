import { untraced } from '../../base/own-work';

/** An id keeps its whole pool in memory, so pools are small. */
const POOL_BYTES = 2048;

const bytes = Buffer.alloc(POOL_BYTES);
let fill: ((buffer: Buffer) => Buffer) | undefined;
let pool = '';
let used = 0;

// Not Math.random, which apps seed and stub.
function nextPool(): string {
  fill ??= (require('node:crypto') as typeof import('node:crypto')).randomFillSync;
  return fill(bytes).toString('hex');
}

export function randomId(digits: 16 | 32): string {
  if (used + digits > pool.length) {
    pool = untraced(nextPool);
    used = 0;
  }
  return pool.slice(used, (used += digits));
}

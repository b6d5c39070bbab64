import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

const KEY = 'otel-nocode.warnings';
const SLOTS = 8192;
const MOST_PROBES = 64;

// Hashes in shared memory, which each worker inherits: all threads read the same config, and one warning is enough.
const hashes = (getEnvironmentData(KEY) as Int32Array | undefined) ?? new Int32Array(new SharedArrayBuffer(4 * SLOTS));
setEnvironmentData(KEY, hashes);

/** FNV-1a, but never 0, which marks a free slot. */
function hashOf(text: string): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return hash || 1;
}

/** Notes `message` as said, and tells whether this process has not said it before. */
export function isNew(message: string): boolean {
  const hash = hashOf(message);
  for (let probe = 0; probe < MOST_PROBES; probe++) {
    const found = Atomics.compareExchange(hashes, (hash + probe) & (SLOTS - 1), 0, hash);
    if (found === 0 || found === hash) return found === 0;
  }
  // The table is full, so an older message is forgotten.
  Atomics.store(hashes, hash & (SLOTS - 1), hash);
  return true;
}

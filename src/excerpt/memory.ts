// Running out of memory ends the process and cannot be caught, so the cost of large work is estimated before it starts.
import type v8 from 'node:v8';

export class TooLargeError extends Error {}

/** What the heap's limit sets aside for young objects, at most. */
const MAX_YOUNG_BYTES = 192 * 2 ** 20;

/** Half of what is free in the heap and in the container. The app needs the rest. */
export function spareBytes(): number {
  const { heap_size_limit: limit, used_heap_size: used } = (require('node:v8') as typeof v8).getHeapStatistics();
  const old = limit - Math.min(limit / 3, MAX_YOUNG_BYTES);
  const container = process.constrainedMemory() || Infinity;
  return Math.min(old - used, container - process.memoryUsage.rss()) / 2;
}

const megabytes = (bytes: number): number => Math.max(0, Math.round(bytes / 2 ** 20));

export function assertFits(bytes: number): void {
  const spare = spareBytes();
  if (bytes > spare)
    throw new TooLargeError(`it would take about ${megabytes(bytes)} MB, and ${megabytes(spare)} MB can be spared`);
}

/** Measured on minified and plain bundles: the syntax tree and the names, for each of the characters below. */
const BYTES_PER_SIGN = 500;
const IS_SIGN = new Uint8Array(128).map((_, code) => Number('([{,.;=:?&|*-<'.includes(String.fromCharCode(code))));

/** Throws unless there is room for the syntax tree of `text`. Its length says little, because of comments and strings. */
export function assertTreeFits(text: string, factor = 1): void {
  if (text.length * BYTES_PER_SIGN * factor < spareBytes()) return;
  let signs = 0;
  for (let index = 0; index < text.length; index++) signs += IS_SIGN[text.charCodeAt(index)] ?? 0;
  assertFits(signs * BYTES_PER_SIGN * factor);
}

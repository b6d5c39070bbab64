import { debug } from '../../base/warn';

const MOST_REMEMBERED = 10_000;

/** A span holds its own place in a queue, so that joining and leaving allocate nothing. */
export interface Queued {
  queue: Queue | undefined;
  older: Queued | undefined;
  newer: Queued | undefined;
  endUnfinished(now: number): void;
}

export interface Queue {
  oldest: Queued | undefined;
  newest: Queued | undefined;
  size: number;
}

// Kept apart, so that a flood of calls that never end cannot push out the root of their trace.
const parents: Queue = { oldest: undefined, newest: undefined, size: 0 };
const leaves: Queue = { oldest: undefined, newest: undefined, size: 0 };

export function rememberLeaf(span: Queued): void {
  join(leaves, span);
}

export function rememberParent(span: Queued): void {
  if (span.queue === parents) return;
  forget(span);
  join(parents, span);
}

export function forget(span: Queued): void {
  const { queue, older, newer } = span;
  if (queue === undefined) return;
  if (older === undefined) queue.oldest = newer;
  else older.newer = newer;
  if (newer === undefined) queue.newest = older;
  else newer.older = older;
  queue.size--;
  span.queue = span.older = span.newer = undefined;
}

export function endRemembered(now: number): void {
  for (const queue of [leaves, parents]) {
    for (let span = queue.newest; span; span = queue.newest) {
      forget(span);
      span.endUnfinished(now);
    }
  }
}

function join(queue: Queue, span: Queued): void {
  if (parents.size + leaves.size >= MOST_REMEMBERED) makeRoom();
  const { newest } = queue;
  if (newest === undefined) queue.oldest = span;
  else newest.newer = span;
  span.queue = queue;
  span.older = newest;
  queue.newest = span;
  queue.size++;
}

function makeRoom(): void {
  forget((parents.size > leaves.size ? parents : leaves).oldest as Queued);
  debug(() => `over ${MOST_REMEMBERED} spans are open, so the oldest are exported only if they end by themselves.`);
}

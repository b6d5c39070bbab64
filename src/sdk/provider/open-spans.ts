// The spans that have not ended, so that they can be ended at exit.
import { debug } from '../../base/warn';

const MAX_OPEN_SPANS = 10_000;

/** A span is its own node in a linked list, so that adding and removing it allocate nothing. */
export interface OpenSpan {
  list: OpenSpanList | undefined;
  older: OpenSpan | undefined;
  newer: OpenSpan | undefined;
  endUnfinished(now: number): void;
}

export interface OpenSpanList {
  oldest: OpenSpan | undefined;
  newest: OpenSpan | undefined;
  size: number;
}

// Kept apart, so that a flood of calls that never end cannot push out the root of their trace.
const parents: OpenSpanList = { oldest: undefined, newest: undefined, size: 0 };
const leaves: OpenSpanList = { oldest: undefined, newest: undefined, size: 0 };

export function trackLeaf(span: OpenSpan): void {
  append(leaves, span);
}

export function trackParent(span: OpenSpan): void {
  if (span.list === parents) return;
  untrack(span);
  append(parents, span);
}

export function untrack(span: OpenSpan): void {
  const { list, older, newer } = span;
  if (list === undefined) return;
  if (older === undefined) list.oldest = newer;
  else older.newer = newer;
  if (newer === undefined) list.newest = older;
  else newer.older = older;
  list.size--;
  span.list = span.older = span.newer = undefined;
}

export function endOpenSpans(now: number): void {
  for (const list of [leaves, parents]) {
    for (let span = list.newest; span; span = list.newest) {
      untrack(span);
      span.endUnfinished(now);
    }
  }
}

function append(list: OpenSpanList, span: OpenSpan): void {
  if (parents.size + leaves.size >= MAX_OPEN_SPANS) evictOldest();
  const { newest } = list;
  if (newest === undefined) list.oldest = span;
  else newest.newer = span;
  span.list = list;
  span.older = newest;
  list.newest = span;
  list.size++;
}

function evictOldest(): void {
  untrack((parents.size > leaves.size ? parents : leaves).oldest as OpenSpan);
  debug(() => `over ${MAX_OPEN_SPANS} spans are open, so the oldest are exported only if they end by themselves.`);
}

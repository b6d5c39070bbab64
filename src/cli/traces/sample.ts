// Collects what the HTML page shows: totals of the whole run, and as many of its traces as a browser handles well.
import type { TraceChunk } from './assembler';
import { createCallTree } from './call-tree';
import { groupNameOf } from './describe-span';
import type { PageContents } from './page-data';
import { type Span, totalBytes } from './span';
import { createStatistics } from './statistics';

const MAX_BYTES = 48 * 2 ** 20;
const MAX_CHUNK_BYTES = MAX_BYTES * 0.8;
const MAX_SLOWEST_BYTES = 8 * 2 ** 20;
const MAX_SLOWEST_NAMES = 5000;

export interface TraceSample {
  add(chunk: TraceChunk): void;
  contents(): PageContents;
}

interface Queue {
  readonly chunks: Span[][];
  /** How many chunks at the front are dropped. `shift()` would copy a long array each time. */
  dropped: number;
  bytes: number;
}

/** Keeps the paths to failures first, then the rest breadth-first, so that every kept span has its parent. */
function truncateChunk({ nodes }: TraceChunk): Span[] {
  let bytes = 0;
  return nodes
    .toSorted((a, b) => Number(b.containsFailure) - Number(a.containsFailure))
    .map(({ span }) => span)
    .filter(({ sizeBytes }) => (bytes += sizeBytes) <= MAX_CHUNK_BYTES);
}

function dropOldest(queue: Queue): void {
  queue.bytes -= totalBytes(queue.chunks[queue.dropped] ?? []);
  queue.chunks[queue.dropped++] = [];
  if (queue.dropped < queue.chunks.length / 2) return;
  queue.chunks.splice(0, queue.dropped);
  queue.dropped = 0;
}

interface SlowChunk {
  readonly spans: Span[];
  readonly bytes: number;
  /** How many names have their slowest call in it. */
  names: number;
}

/** Keeps the trace with the slowest call of each name, however early in the run it came. */
function createSlowestTraces(): { add(spans: Span[]): void; chunks(): Span[][] } {
  const byName = new Map<string, { duration: number; chunk: SlowChunk }>();
  let bytes = 0;
  return {
    add(spans) {
      const chunk = { spans, bytes: totalBytes(spans), names: 0 };
      if (bytes + chunk.bytes > MAX_SLOWEST_BYTES) return;
      for (const span of spans) {
        const name = groupNameOf(span);
        const previous = byName.get(name);
        if (previous ? previous.duration >= span.duration : byName.size >= MAX_SLOWEST_NAMES) continue;
        byName.set(name, { duration: span.duration, chunk });
        if (chunk.names++ === 0) bytes += chunk.bytes;
        if (previous && --previous.chunk.names === 0) bytes -= previous.chunk.bytes;
      }
    },
    chunks: () => [...byName.values()].map(({ chunk }) => chunk.spans),
  };
}

/** Keeps the slowest and the latest traces. Failed ones have their own queue, so that successful ones cannot push them out. */
export function createTraceSample(): TraceSample {
  const failed: Queue = { chunks: [], dropped: 0, bytes: 0 };
  const succeeded: Queue = { chunks: [], dropped: 0, bytes: 0 };
  const slowest = createSlowestTraces();
  const statistics = createStatistics();
  const callTree = createCallTree();
  let seen = 0;
  return {
    add(chunk) {
      const queue = chunk.roots.some((root) => root.containsFailure) ? failed : succeeded;
      const spans = truncateChunk(chunk);
      seen += chunk.nodes.length;
      statistics.add(chunk);
      callTree.add(chunk);
      slowest.add(spans);
      queue.chunks.push(spans);
      queue.bytes += totalBytes(spans);
      while (failed.bytes + succeeded.bytes > MAX_BYTES)
        dropOldest(failed.bytes > succeeded.bytes ? failed : succeeded);
    },
    contents() {
      const spans = [...new Set([...failed.chunks, ...succeeded.chunks, ...slowest.chunks()])].flat();
      return { spans, leftOut: seen - spans.length, statistics: statistics.byName(), frames: callTree.finish() };
    },
  };
}

// Chooses the spans for the HTML page, because a whole run can be too large for a browser.
import type { TraceChunk } from './assembler';
import { type Span, totalBytes } from './span';

const MAX_BYTES = 32 * 2 ** 20;
const MAX_CHUNK_BYTES = MAX_BYTES / 2;

export interface TraceSample {
  add(chunk: TraceChunk): void;
  contents(): { spans: Span[]; leftOut: number };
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

/** Keeps the latest traces. Failed ones have their own queue, so that successful ones cannot push them out. */
export function createTraceSample(): TraceSample {
  const failed: Queue = { chunks: [], dropped: 0, bytes: 0 };
  const succeeded: Queue = { chunks: [], dropped: 0, bytes: 0 };
  let seen = 0;
  return {
    add(chunk) {
      const queue = chunk.roots.some((root) => root.containsFailure) ? failed : succeeded;
      const spans = truncateChunk(chunk);
      seen += chunk.nodes.length;
      queue.chunks.push(spans);
      queue.bytes += totalBytes(spans);
      while (failed.bytes + succeeded.bytes > MAX_BYTES)
        dropOldest(failed.bytes > succeeded.bytes ? failed : succeeded);
    },
    contents() {
      const spans = [...failed.chunks, ...succeeded.chunks].flat();
      return { spans, leftOut: seen - spans.length };
    },
  };
}

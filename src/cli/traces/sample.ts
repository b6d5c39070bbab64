// What the page keeps of a run that is too large for a browser.
import type { TracePart } from './assembler';
import { type Span, weightOf } from './span';

const MOST_BYTES = 32 * 2 ** 20;
const MOST_BYTES_OF_PART = MOST_BYTES / 2;

export interface Sample {
  add(part: TracePart): void;
  contents(): { spans: Span[]; leftOut: number };
}

interface Queue {
  readonly parts: Span[][];
  /** How many at the front are given up. Shifting a long array would copy it each time. */
  dropped: number;
  bytes: number;
}

/** The paths to failures first, then level by level, so that every span that is kept has its parent. */
function topOf({ nodes }: TracePart): Span[] {
  let bytes = 0;
  return nodes
    .toSorted((a, b) => Number(b.holdsFailure) - Number(a.holdsFailure))
    .map(({ span }) => span)
    .filter(({ weight }) => (bytes += weight) <= MOST_BYTES_OF_PART);
}

function dropOldest(queue: Queue): void {
  queue.bytes -= weightOf(queue.parts[queue.dropped] ?? []);
  queue.parts[queue.dropped++] = [];
  if (queue.dropped < queue.parts.length / 2) return;
  queue.parts.splice(0, queue.dropped);
  queue.dropped = 0;
}

/** Keeps the latest traces. Failed ones have a queue of their own, so that a flood of good ones cannot push them out. */
export function createSample(): Sample {
  const failed: Queue = { parts: [], dropped: 0, bytes: 0 };
  const good: Queue = { parts: [], dropped: 0, bytes: 0 };
  let seen = 0;
  return {
    add(part) {
      const queue = part.roots.some((root) => root.holdsFailure) ? failed : good;
      const spans = topOf(part);
      seen += part.nodes.length;
      queue.parts.push(spans);
      queue.bytes += weightOf(spans);
      while (failed.bytes + good.bytes > MOST_BYTES) dropOldest(failed.bytes > good.bytes ? failed : good);
    },
    contents() {
      const spans = [...failed.parts, ...good.parts].flat();
      return { spans, leftOut: seen - spans.length };
    },
  };
}

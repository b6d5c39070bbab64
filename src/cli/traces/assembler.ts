// Spans arrive in batches, children before parents and from several processes. This decides when a tree is whole.
import { buildForest, type SpanNode, withDescendants } from './forest';
import { createRecentMap } from './recent-map';
import { type Span, weightOf } from './span';

/** After a root, for children that end just after it or in another process. */
const ROOT_WAIT_MS = 300;
/** For a caller in another process, which may not report to us at all. */
const REMOTE_WAIT_MS = 1500;
/** For a parent that is still open, and may stay open for as long as the app runs. */
const PARENT_WAIT_MS = 30_000;
const MOST_WAITING_BYTES = 128 * 2 ** 20;
const REMEMBERED_SPANS = 50_000;

/** The spans of one trace that are released together. Most traces are one part. */
export interface TracePart {
  readonly roots: readonly SpanNode[];
  /** Every node, level by level. */
  readonly nodes: readonly SpanNode[];
  /** The name of the first root's parent, where that was in an earlier part. */
  readonly under: string | undefined;
}

export interface Assembler {
  add(spans: readonly Span[], now: number): void;
  /** Gives up the trees whose wait is over by `now`, oldest first. `Infinity` takes all. */
  release(now: number): TracePart[];
}

interface WaitingTrace {
  /** When each span stops waiting for its parent. */
  readonly deadlines: Map<Span, number>;
  due: number;
}

export function createAssembler(): Assembler {
  const waiting = new Map<string, WaitingTrace>();
  const releasedNames = createRecentMap<string>(REMEMBERED_SPANS);
  let waitingBytes = 0;

  const releasedParentOf = ({ traceId, parentId }: Span): string | undefined => releasedNames.get(traceId + parentId);

  function waitOf(span: Span): number {
    if (!span.parentId || releasedParentOf(span) !== undefined) return ROOT_WAIT_MS;
    return span.remoteParent ? REMOTE_WAIT_MS : PARENT_WAIT_MS;
  }

  function takeDue(trace: WaitingTrace, now: number): TracePart | undefined {
    const roots: SpanNode[] = [];
    trace.due = Infinity;
    for (const root of buildForest([...trace.deadlines.keys()])) {
      const deadline = trace.deadlines.get(root.span) ?? now;
      if (deadline <= now) roots.push(root);
      else trace.due = Math.min(trace.due, deadline);
    }
    if (!roots[0]) return undefined;
    const part = { roots, nodes: withDescendants(roots), under: releasedParentOf(roots[0].span) };
    for (const { span } of part.nodes) {
      trace.deadlines.delete(span);
      releasedNames.set(span.traceId + span.id, span.name);
      waitingBytes -= span.weight;
    }
    return part;
  }

  return {
    add(spans, now) {
      waitingBytes += weightOf(spans);
      for (const span of spans) {
        const trace = waiting.get(span.traceId) ?? { deadlines: new Map(), due: Infinity };
        const deadline = now + waitOf(span);
        trace.deadlines.set(span, deadline);
        trace.due = Math.min(trace.due, deadline);
        waiting.set(span.traceId, trace);
      }
    },
    release(now) {
      const limit = waitingBytes > MOST_WAITING_BYTES ? Infinity : now;
      const parts: TracePart[] = [];
      for (const [traceId, trace] of waiting) {
        const part = trace.due <= limit && takeDue(trace, limit);
        if (part) parts.push(part);
        if (trace.deadlines.size === 0) waiting.delete(traceId);
      }
      const startOf = ({ roots }: TracePart): number => roots[0]?.span.start ?? 0;
      return parts.sort((a, b) => startOf(a) - startOf(b));
    },
  };
}

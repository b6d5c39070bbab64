// Spans arrive in batches, children before parents and from several processes. This decides when a trace is complete.
import { createRecentMap } from '../collections';
import { type Span, totalBytes } from './span';
import { buildSpanTrees, type SpanNode, withDescendants } from './span-tree';

/** How long a root waits for children that end just after it, or in another process. */
const ROOT_WAIT_MS = 300;
/** How long a span waits for a remote parent, whose process may not export to us at all. */
const REMOTE_WAIT_MS = 1500;
/** How long a span waits for a local parent, which may stay open for as long as the app runs. */
const PARENT_WAIT_MS = 30_000;
const MAX_PENDING_BYTES = 64 * 2 ** 20;
const MAX_RELEASED_NAMES = 50_000;

/** The spans of one trace that are released together. Most traces are a single chunk. */
export interface TraceChunk {
  readonly roots: readonly SpanNode[];
  /** Every node, in breadth-first order. */
  readonly nodes: readonly SpanNode[];
  /** The name of the first root's parent, if that was released in an earlier chunk. */
  readonly parentName: string | undefined;
}

export interface TraceAssembler {
  add(spans: readonly Span[], now: number): void;
  /** Removes and returns the chunks whose deadline has passed, oldest first. `Infinity` releases all. */
  release(now: number): TraceChunk[];
}

interface PendingTrace {
  /** When each span stops waiting for its parent. */
  readonly deadlines: Map<Span, number>;
  nextDeadline: number;
}

export function createTraceAssembler(): TraceAssembler {
  const pending = new Map<string, PendingTrace>();
  const releasedNames = createRecentMap<string>(MAX_RELEASED_NAMES);
  let pendingBytes = 0;

  const releasedParentOf = ({ traceId, parentId }: Span): string | undefined => releasedNames.get(traceId + parentId);

  function waitTimeOf(span: Span): number {
    if (!span.parentId || releasedParentOf(span) !== undefined) return ROOT_WAIT_MS;
    return span.remoteParent ? REMOTE_WAIT_MS : PARENT_WAIT_MS;
  }

  function takeDue(trace: PendingTrace, now: number): TraceChunk | undefined {
    const roots: SpanNode[] = [];
    trace.nextDeadline = Infinity;
    for (const root of buildSpanTrees([...trace.deadlines.keys()])) {
      const deadline = trace.deadlines.get(root.span) ?? now;
      if (deadline <= now) roots.push(root);
      else trace.nextDeadline = Math.min(trace.nextDeadline, deadline);
    }
    if (!roots[0]) return undefined;
    const chunk = { roots, nodes: withDescendants(roots), parentName: releasedParentOf(roots[0].span) };
    for (const { span } of chunk.nodes) {
      trace.deadlines.delete(span);
      releasedNames.set(span.traceId + span.id, span.name);
      pendingBytes -= span.sizeBytes;
    }
    return chunk;
  }

  return {
    add(spans, now) {
      pendingBytes += totalBytes(spans);
      for (const span of spans) {
        const trace = pending.get(span.traceId) ?? { deadlines: new Map(), nextDeadline: Infinity };
        const deadline = now + waitTimeOf(span);
        trace.deadlines.set(span, deadline);
        trace.nextDeadline = Math.min(trace.nextDeadline, deadline);
        pending.set(span.traceId, trace);
      }
    },
    release(now) {
      const limit = pendingBytes > MAX_PENDING_BYTES ? Infinity : now;
      const chunks: TraceChunk[] = [];
      for (const [traceId, trace] of pending) {
        const chunk = trace.nextDeadline <= limit && takeDue(trace, limit);
        if (chunk) chunks.push(chunk);
        if (trace.deadlines.size === 0) pending.delete(traceId);
      }
      const startOf = ({ roots }: TraceChunk): number => roots[0]?.span.start ?? 0;
      return chunks.sort((a, b) => startOf(a) - startOf(b));
    },
  };
}

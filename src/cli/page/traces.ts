import { groupBy } from '../collections';
import { categoryOf, titleOf } from '../traces/describe-span';
import { type Span, timeRangeOf } from '../traces/span';
import { buildSpanTrees, type SpanNode, withDescendants } from '../traces/span-tree';

export interface Trace {
  readonly id: string;
  readonly name: string;
  /** The first span without a parent. */
  readonly root: Span;
  readonly roots: readonly SpanNode[];
  /** Every node, in breadth-first order. */
  readonly nodes: readonly SpanNode[];
  readonly start: number;
  readonly duration: number;
  readonly failed: boolean;
}

export function groupIntoTraces(spans: readonly Span[]): Trace[] {
  return [...groupBy(spans, ({ traceId }) => traceId)].map(([id, members]) => {
    const roots = buildSpanTrees(members);
    const root = (roots[0] as SpanNode).span;
    const failed = roots.some((node) => node.containsFailure);
    return { id, name: titleOf(root), root, roots, nodes: withDescendants(roots), failed, ...timeRangeOf(members) };
  });
}

/** In order of rank. A request comes before the app's start-up, which is often the longest trace. */
const PREFERENCES: ReadonlyArray<(trace: Trace) => boolean> = [
  ({ failed }) => failed,
  ({ nodes }) => nodes.length > 1,
  ({ root }) => categoryOf(root) === 'incoming',
  ({ root }) => !root.attributes['nocode.unfinished'],
];

/** The trace to show first: the slowest of those that meet the most important preferences. */
export function mostTellingTrace(traces: readonly Trace[]): Trace | undefined {
  const best = PREFERENCES.reduce(
    (left, isPreferred) => (left.some(isPreferred) ? left.filter(isPreferred) : left),
    traces,
  );
  return best.reduce((slowest, trace) => (slowest && slowest.duration >= trace.duration ? slowest : trace), best[0]);
}

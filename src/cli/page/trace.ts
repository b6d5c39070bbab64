import { groupBy } from '../group-by';
import { buildForest, type SpanNode, withDescendants } from '../traces/forest';
import { extentOf, type Span } from '../traces/span';

export interface Trace {
  readonly id: string;
  /** That of its first root. */
  readonly name: string;
  readonly roots: readonly SpanNode[];
  /** Every node, level by level. */
  readonly nodes: readonly SpanNode[];
  readonly start: number;
  readonly duration: number;
  readonly failed: boolean;
}

/** In the order in which they started. */
export function tracesOf(spans: readonly Span[]): Trace[] {
  return [...groupBy(spans, ({ traceId }) => traceId)]
    .map(([id, members]) => {
      const roots = buildForest(members);
      const name = roots[0]?.span.name ?? '';
      const failed = roots.some((root) => root.holdsFailure);
      return { id, name, roots, nodes: withDescendants(roots), failed, ...extentOf(members) };
    })
    .sort((a, b) => a.start - b.start);
}

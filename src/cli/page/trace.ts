import { groupBy } from '../group-by';
import { buildForest, type SpanNode, withDescendants } from '../traces/forest';
import { extentOf, type Span } from '../traces/span';

export interface Trace {
  readonly id: string;
  readonly name: string;
  readonly roots: readonly SpanNode[];
  /** Every node, level by level. */
  readonly nodes: readonly SpanNode[];
  readonly start: number;
  readonly duration: number;
  readonly failed: boolean;
}

/** An HTTP span without a route is named by its method alone, which tells one request from no other. */
function nameOf({ name, attributes }: Span): string {
  const path = attributes['url.path'];
  return path && name === attributes['http.request.method'] ? `${name} ${path}` : name;
}

/** In the order in which they started. */
export function tracesOf(spans: readonly Span[]): Trace[] {
  return [...groupBy(spans, ({ traceId }) => traceId)]
    .map(([id, members]) => {
      const roots = buildForest(members);
      const name = nameOf((roots[0] as SpanNode).span);
      const failed = roots.some((root) => root.holdsFailure);
      return { id, name, roots, nodes: withDescendants(roots), failed, ...extentOf(members) };
    })
    .sort((a, b) => a.start - b.start);
}

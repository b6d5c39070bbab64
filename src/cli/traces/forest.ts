// Nothing here recurses, because a trace can be deeper than the call stack.
import type { Span } from './span';

export interface SpanNode {
  readonly span: Span;
  parent: SpanNode | undefined;
  /** In the order in which they started. */
  readonly children: SpanNode[];
  /** Whether this span or one below it failed. */
  holdsFailure: boolean;
}

/** The nodes and all below them, level by level, so that a parent comes before its children. */
export function withDescendants(nodes: readonly SpanNode[]): SpanNode[] {
  const all = [...nodes];
  for (const node of all) for (const child of node.children) all.push(child);
  return all;
}

/** Cuts each ring of spans that name one another as parents, which no root would reach. */
function breakRings(nodes: readonly SpanNode[]): void {
  const reachedFrom = new Map<SpanNode, SpanNode>();
  for (const first of nodes) {
    let node: SpanNode | undefined = first;
    for (; node && !reachedFrom.has(node); node = node.parent) reachedFrom.set(node, first);
    if (node && reachedFrom.get(node) === first) node.parent = undefined;
  }
}

/** Links the spans of one trace, and gives those whose parent is not among them. */
export function buildForest(spans: readonly Span[]): SpanNode[] {
  const nodes = spans
    .map((span): SpanNode => ({ span, parent: undefined, children: [], holdsFailure: span.failure !== undefined }))
    .sort((a, b) => a.span.start - b.span.start);
  const byId = new Map<string | undefined, SpanNode>(nodes.map((node) => [node.span.id, node]));
  for (const node of nodes) node.parent = byId.get(node.span.parentId);
  breakRings(nodes);

  const roots: SpanNode[] = [];
  for (const node of nodes) (node.parent?.children ?? roots).push(node);
  for (const { parent, holdsFailure } of withDescendants(roots).reverse()) {
    if (parent && holdsFailure) parent.holdsFailure = true;
  }
  return roots;
}

/** Whether the failure began here. Our spans say so; for others, it did if no child failed. */
export function isRootCause({ span, children }: SpanNode): boolean {
  if (!span.failure) return false;
  const stated = span.attributes['nocode.error.root_cause'];
  return typeof stated === 'boolean' ? stated : !children.some((child) => child.span.failure);
}

// Nothing here recurses, because a trace can be deeper than the call stack.
import { endTime, type Span } from './span';

export interface SpanNode {
  readonly span: Span;
  parent: SpanNode | undefined;
  /** In the order in which they started. */
  readonly children: SpanNode[];
  /** Whether this span or one below it failed. */
  containsFailure: boolean;
}

/** The nodes and their descendants in breadth-first order, so that a parent comes before its children. */
export function withDescendants(nodes: readonly SpanNode[]): SpanNode[] {
  const all = [...nodes];
  for (const node of all) for (const child of node.children) all.push(child);
  return all;
}

/** Breaks cycles of parent ids, because no root would reach the spans in them. */
function breakCycles(nodes: readonly SpanNode[]): void {
  const reachedFrom = new Map<SpanNode, SpanNode>();
  for (const first of nodes) {
    let node: SpanNode | undefined = first;
    for (; node && !reachedFrom.has(node); node = node.parent) reachedFrom.set(node, first);
    if (node && reachedFrom.get(node) === first) node.parent = undefined;
  }
}

/** Links the spans of one trace into trees, and returns the roots: the spans whose parent is not among them. */
export function buildSpanTrees(spans: readonly Span[]): SpanNode[] {
  const nodes = spans
    .map((span): SpanNode => ({ span, parent: undefined, children: [], containsFailure: span.failure !== undefined }))
    .sort((a, b) => a.span.start - b.span.start);
  const byId = new Map<string | undefined, SpanNode>(nodes.map((node) => [node.span.id, node]));
  for (const node of nodes) node.parent = byId.get(node.span.parentId);
  breakCycles(nodes);

  const roots: SpanNode[] = [];
  for (const node of nodes) (node.parent?.children ?? roots).push(node);
  for (const { parent, containsFailure } of withDescendants(roots).reverse()) {
    if (parent && containsFailure) parent.containsFailure = true;
  }
  return roots;
}

/** Whether the failure started in this span. Our spans have an attribute for it; others count if no child failed. */
export function isRootCause({ span, children }: SpanNode): boolean {
  if (!span.failure) return false;
  const stated = span.attributes['nocode.error.root_cause'];
  return typeof stated === 'boolean' ? stated : !children.some((child) => child.span.failure);
}

/** The time between `from` and `to` in which at least one of the nodes was open. `nodes` must be sorted by start. */
export function busyTime(nodes: readonly SpanNode[], from = -Infinity, to = Infinity): number {
  let busy = 0;
  let reached = from;
  for (const { span } of nodes) {
    const end = Math.min(endTime(span), to);
    if (end <= reached) continue;
    busy += Math.max(0, end - Math.max(span.start, reached));
    reached = end;
  }
  return busy;
}

/** The part of a span's duration in which none of its children was open. */
export function ownTime({ span, children }: SpanNode): number {
  return Math.max(0, span.duration - busyTime(children, span.start, endTime(span)));
}

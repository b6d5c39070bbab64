import type { SpanNode } from '../traces/forest';
import type { Matcher } from './filter';
import type { Trace } from './trace';

export interface Row {
  readonly node: SpanNode;
  readonly depth: number;
  /** Missing for a row with nothing to fold. */
  readonly open: boolean | undefined;
  /** False for a row that is there only because a match is below it. */
  readonly matches: boolean;
}

/** The waterfall from top to bottom: the spans that match and those above them, but for what is folded away. */
export function rowsOf({ roots, nodes }: Trace, matcher: Matcher, folded: ReadonlySet<SpanNode>): Row[] {
  const kept = new Set(nodes.filter(matcher));
  for (const { parent } of kept) if (parent) kept.add(parent);

  const rows: Row[] = [];
  const keptBackwards = (siblings: readonly SpanNode[]): SpanNode[] =>
    siblings.filter((one) => kept.has(one)).reverse();
  const stack = keptBackwards(roots).map((node) => ({ node, depth: 0 }));
  for (let next = stack.pop(); next; next = stack.pop()) {
    const { node, depth } = next;
    const children = keptBackwards(node.children);
    const open = children.length > 0 ? !folded.has(node) : undefined;
    rows.push({ node, depth, open, matches: matcher(node) });
    if (open) for (const child of children) stack.push({ node: child, depth: depth + 1 });
  }
  return rows;
}

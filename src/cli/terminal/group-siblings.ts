import { groupBy } from '../collections';
import type { SpanNode } from '../traces/span-tree';

/** Up to this many spans with the same name each get their own line. */
const MAX_UNGROUPED = 3;

/** One line of a tree: a span, or several of one name. */
export interface SpanGroup {
  readonly members: readonly [SpanNode, ...SpanNode[]];
  /** The members' recursive calls, at any depth, if they are collapsed into this line. */
  readonly recursive: readonly SpanNode[];
  /** The other children of all of them. */
  readonly children: readonly SpanNode[];
}

function groupRecursion(members: SpanGroup['members']): SpanGroup {
  const { name } = members[0].span;
  const calls = [...members];
  const others: SpanNode[] = [];
  for (const call of calls) for (const child of call.children) (child.span.name === name ? calls : others).push(child);
  const recursive = calls.slice(members.length);
  return recursive.length > MAX_UNGROUPED
    ? { members, recursive, children: others }
    : { members, recursive: [], children: members.flatMap(({ children }) => children) };
}

/** Failed spans are never grouped with successful ones. */
const groupKey = ({ span, containsFailure }: SpanNode): string => `${span.failure ? 2 : +containsFailure}${span.name}`;

/** Groups repeated siblings. Under a grouped line, even two of a name are grouped: they come from different calls. */
export function groupSiblings(siblings: readonly SpanNode[], parentIsGrouped: boolean): SpanGroup[] {
  return [...groupBy(siblings, groupKey).values()]
    .flatMap((similar): Array<SpanGroup['members']> =>
      parentIsGrouped || similar.length > MAX_UNGROUPED ? [similar] : similar.map((node) => [node]),
    )
    .map(groupRecursion)
    .sort((a, b) => a.members[0].span.start - b.members[0].span.start);
}

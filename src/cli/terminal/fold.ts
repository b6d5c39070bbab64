import { groupBy } from '../group-by';
import type { SpanNode } from '../traces/forest';

/** So many calls of one name are each worth a line. */
const MOST_UNFOLDED = 3;

/** One line of a tree: a span, or several of one name. */
export interface Fold {
  readonly members: readonly [SpanNode, ...SpanNode[]];
  /** The calls that the members make of themselves, at any depth, where they are folded in too. */
  readonly recursive: readonly SpanNode[];
  /** The other children of all of them. */
  readonly children: readonly SpanNode[];
}

function foldRecursion(members: Fold['members']): Fold {
  const { name } = members[0].span;
  const calls = [...members];
  const others: SpanNode[] = [];
  for (const call of calls) for (const child of call.children) (child.span.name === name ? calls : others).push(child);
  const recursive = calls.slice(members.length);
  return recursive.length > MOST_UNFOLDED
    ? { members, recursive, children: others }
    : { members, recursive: [], children: members.flatMap(({ children }) => children) };
}

/** A failure never hides among calls that went well. */
const likenessOf = ({ span, holdsFailure }: SpanNode): string => `${span.failure ? 2 : +holdsFailure}${span.name}`;

/** Folds the siblings that repeat. Below a folded line all of one name fold, as they belong to different calls. */
export function fold(siblings: readonly SpanNode[], belowFold: boolean): Fold[] {
  return [...groupBy(siblings, likenessOf).values()]
    .flatMap((alike): Array<Fold['members']> =>
      belowFold || alike.length > MOST_UNFOLDED ? [alike] : alike.map((node) => [node]),
    )
    .map(foldRecursion)
    .sort((a, b) => a.members[0].span.start - b.members[0].span.start);
}

import type { Problem } from '../../config/types';
import type { Selection } from '../../match/targets';
import { shownPath } from '../../config/start-directory';
import { didYouMean, missingFunction } from '../../diagnostics/describe';
import { reachesInto, sees } from '../../analyze/choose';
import { type Pattern, isExcludedBy, matchName, plainName, splitName } from '../../analyze/names';
import type { Inventory } from '../code/inventory';
import type { Item } from '../code/item';

export interface RuleMatch {
  readonly place: string;
  readonly file: string;
  readonly name: string;
  readonly line: number | null;
}

export interface Findings {
  readonly problems: readonly Problem[];
  readonly matches: readonly RuleMatch[];
}

export interface RuleInCode {
  readonly selection: Selection;
  readonly place: string;
  /** The config and the place, for messages. */
  readonly where: string;
  readonly excludes: (name: string) => boolean;
  /** One for each file that the rule is about. */
  readonly inventories: readonly Inventory[];
}

const indexes = new WeakMap<Inventory, Map<string, Set<Item>>>();

/** The items that `pattern` may match. A full name is looked up, so that thousands of rules stay quick. */
function itemsFor(inventory: Inventory, { text, isWildcard }: Pattern): readonly Item[] {
  if (isWildcard) return inventory.items;
  let index = indexes.get(inventory);
  if (!index) {
    indexes.set(inventory, (index = new Map()));
    for (const item of inventory.items) {
      for (const name of item.names.map(plainName)) index.set(name, (index.get(name) ?? new Set()).add(item));
    }
  }
  return [...(index.get(plainName({ segments: splitName(text) })) ?? [])];
}

export function checkRule({ selection, place, where, excludes, inventories }: RuleInCode): Findings {
  const { pattern } = selection;
  const namesOf = (item: Item): Item['names'] => item.names.filter((name) => sees(selection, name));
  const matchedAs = (item: Item): string | undefined =>
    namesOf(item)
      .map((name) => matchName(pattern, name))
      .find(Boolean);
  const isExcluded = ({ names }: Item): boolean => pattern.isWildcard && isExcludedBy(excludes, names);
  const matching = (kind: Item['kind']): Item[] =>
    inventories
      .flatMap((inventory) => itemsFor(inventory, pattern))
      .filter((item) => item.kind === kind && matchedAs(item) !== undefined);

  const functions = matching('function');
  const matches = functions
    .filter((item) => !isExcluded(item))
    .map((item) => ({ place, file: shownPath(item.file), name: matchedAs(item) as string, line: item.line ?? null }));
  const found = (level: Problem['level'], message: string): Findings => ({
    matches: [],
    problems: [{ level, place, message }],
  });
  if (matches.length > 0)
    return { matches: [...new Map(matches.map((match) => [JSON.stringify(match), match])).values()], problems: [] };
  if (functions.length > 0)
    return found('warning', `"exclude" leaves nothing of "${pattern.text}" (${where}). Remove one of the two.`);

  const items = inventories.flatMap((inventory) => inventory.items);
  const candidates = (): string[] =>
    items.filter(({ kind }) => kind === 'function').flatMap((item) => namesOf(item).map(plainName));
  const [obstacle] = pattern.isWildcard ? [] : [...matching('class'), ...matching('object')].map(({ kind }) => kind);
  const holders = items.filter((item) => item.names.some((name) => reachesInto(selection, name)));
  // Exports that the source hides say nothing about the methods of a class that it shows.
  const isOfKnownClass = !selection.byGlob && !pattern.isWildcard && holders.some(({ kind }) => kind === 'class');
  const mayExist =
    matching('unknown').length > 0 ||
    (!isOfKnownClass && inventories.some(({ isOpen }) => isOpen)) ||
    holders.some(({ isOpen }) => isOpen);
  if (obstacle !== 'class' && mayExist) {
    const hint = matching('unknown').length > 0 ? undefined : didYouMean(pattern.text, candidates);
    const note = `only a run can tell whether there is a function "${pattern.text}" (${where}). Try "otel-nocode run".`;
    return found('note', hint ? `${note} ${hint}` : note);
  }
  return found(
    'error',
    missingFunction(selection, where, obstacle && (obstacle === 'class' ? 'class' : 'not a function'), candidates),
  );
}

import type { Problem } from '../../config/types';
import type { Selection } from '../../match/targets';
import { didYouMean, missingFunction, shownPath } from '../../diagnostics/describe';
import { reachesInto, sees } from '../../analyze/choose';
import { isExcludedBy, matchName, plainName } from '../../analyze/names';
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

export function checkRule({ selection, place, where, excludes, inventories }: RuleInCode): Findings {
  const { pattern } = selection;
  const items = inventories.flatMap((inventory) => inventory.items);
  const namesOf = (item: Item): Item['names'] => item.names.filter((name) => sees(selection, name));
  const matchedAs = (item: Item): string | undefined =>
    namesOf(item)
      .map((name) => matchName(pattern, name))
      .find(Boolean);
  const isExcluded = ({ names }: Item): boolean => pattern.isWildcard && isExcludedBy(excludes, names);
  const matching = (kind: Item['kind']): Item[] =>
    items.filter((item) => item.kind === kind && matchedAs(item) !== undefined);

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

  const candidates = items.filter(({ kind }) => kind === 'function').flatMap((item) => namesOf(item).map(plainName));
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

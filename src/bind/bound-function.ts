// A traced function with its names, by which rules find it again when the config changes.
import { sees } from '../analyze/choose';
import { type FunctionName, isExcludedBy, matchName, plainName } from '../analyze/names';
import { indexOf } from '../analyze/pattern-index';
import { type ActiveSelection, selectionsFor } from '../match/active-rules';
import type { RuleMatch } from '../trace/plan';
import { TracedFunction, type TracedFunctionOptions } from '../trace/traced-function';
import { logMatch, logRest } from './match-log';

/** A name, and the file whose rules apply to it. */
export interface KnownName extends FunctionName {
  readonly via: string;
  /** For an inherited method: the object through which it has this name. */
  readonly receiver?: object | undefined;
}

/** Objects come and go, so a name that is kept holds them weakly. */
interface KeptName extends KnownName {
  readonly receiver?: undefined;
  readonly receivers?: WeakSet<object> | undefined;
}

export interface BoundFunction {
  readonly traced: TracedFunction;
  readonly names: KeptName[];
}

export interface Match<Name = KnownName> {
  readonly selection: ActiveSelection;
  readonly name: Name;
  readonly shownAs: string;
}

/** The rules in force that match one of `names`, in the order of the config, each with the first name that it matches. */
export function matchesOf<Name extends KnownName | KeptName>(names: readonly Name[]): Array<Match<Name>> {
  const matches: Array<Match<Name>> = [];
  const servingAllCalls = new Set<unknown>();
  for (const name of names) {
    for (const selection of indexOf(selectionsFor(name.via)).matching(name)) {
      const { pattern, definition, rule } = selection;
      const shownAs = sees(selection, name) && !servingAllCalls.has(rule) ? matchName(pattern, name) : undefined;
      if (shownAs === undefined || (pattern.isWildcard && isExcludedBy(definition.excludes, names))) continue;
      if (!name.receiver && !(name as KeptName).receivers) servingAllCalls.add(rule);
      matches.push({ selection, name, shownAs });
    }
  }
  return matches.sort((a, b) => a.selection.order - b.selection.order);
}

export function bindFunction(options: Pick<TracedFunctionOptions, 'kind' | 'location' | 'setProbe'>): BoundFunction {
  const names: KeptName[] = [];
  const matches = (): RuleMatch[] =>
    matchesOf(names).map(({ selection, name, shownAs }) => ({
      rule: selection.rule,
      session: selection.definition.session,
      name: shownAs,
      receivers: name.receivers,
    }));
  const onRest = ({ name }: RuleMatch): void => logRest(name, options.location);
  return { traced: new TracedFunction({ ...options, matches, onRest }), names };
}

/** For each file, and each copy of a package: its traced functions, by plain name and then by full name. */
const byScope = new Map<string, Map<string, Map<string, BoundFunction>>>();

/** All builds of a package count as one. */
export const scopeOf = ({ package: owner, named }: ActiveSelection): string => owner?.root ?? named;

/** The functions that are ready to be traced where `selection` applies. With `name`, only those of that plain name. */
export function boundFunctionsFor(selection: ActiveSelection, name?: string): BoundFunction[] {
  const byName = byScope.get(scopeOf(selection));
  const groups = name === undefined ? [...(byName?.values() ?? [])] : [byName?.get(name)];
  return groups.flatMap((group) => [...(group?.values() ?? [])]);
}

function register(bound: BoundFunction, scope: string): void {
  const byName = byScope.get(scope) ?? new Map<string, Map<string, BoundFunction>>();
  byScope.set(scope, byName);
  // By name, so that a file that loads again and again takes the place of its earlier self.
  for (const name of bound.names) {
    const key = plainName(name);
    byName.set(key, (byName.get(key) ?? new Map()).set(`${name.via} ${name.segments.join('.')}`, bound));
  }
}

/** Lets rules find `bound` under `names` too. `matches` are the rules that do so now. */
export function addNames(bound: BoundFunction, names: readonly KnownName[], matches: readonly Match[]): void {
  const count = bound.names.length;
  for (const { receiver, ...name } of names) {
    const isSame = (kept: KeptName): boolean =>
      kept.via === name.via &&
      kept.exported === name.exported &&
      !kept.receivers === !receiver &&
      kept.segments.join('.') === name.segments.join('.');
    const kept = bound.names.find(isSame) ?? { ...name, receivers: receiver && new WeakSet<object>() };
    if (!bound.names.includes(kept)) bound.names.push(kept);
    if (receiver) kept.receivers?.add(receiver);
  }
  for (const { selection, name, shownAs } of matches)
    logMatch(selection.rule, shownAs, bound.traced.location, name.via);
  for (const scope of new Set(matches.map(({ selection }) => scopeOf(selection)))) register(bound, scope);
  if (bound.names.length > count) bound.traced.invalidate();
}

// Decides which values of a file the rewrite must get at.
import { type FunctionName, type Pattern, matchName, nextSegments, plainName } from './names';
import type { Outline } from './outline';
import type { StaticValue } from './scan/static-values';

export interface Selector {
  readonly pattern: Pattern;
  /** Whether it sees all of the file, or only what is exported. */
  readonly own: boolean;
}

/** The selectors that apply to a name: those of the file, or of the file that re-exports it under that name. */
export type SelectorsFor = (name: FunctionName) => readonly Selector[];

export interface Chosen {
  readonly values: ReadonlyMap<StaticValue, readonly FunctionName[]>;
  /** Variables whose members are looked at once the file has run, for names that the source does not show. */
  readonly lateVariables: ReadonlyMap<string, readonly FunctionName[]>;
  /** The patterns that matched a function. */
  readonly satisfied: ReadonlySet<Pattern>;
}

export const sees = ({ own }: Selector, name: FunctionName): boolean => own || name.exported === true;

/** Whether `selector` wants members of a value that only a run can tell. In the app's files, it must name the value. */
export function reachesInto(selector: Selector, name: FunctionName): boolean {
  const literal = selector.own ? name.segments.map((_, place) => place) : name.literal;
  return sees(selector, name) && nextSegments(selector.pattern, { ...name, literal }).length > 0;
}

export function choose(
  outline: Outline,
  namesOf: (value: StaticValue) => readonly FunctionName[],
  selectorsFor: SelectorsFor,
): Chosen {
  const values = new Map<StaticValue, readonly FunctionName[]>();
  const satisfied = new Set<Pattern>();
  const taken = new Set<string>();
  const matching = (name: FunctionName): Selector[] =>
    selectorsFor(name).filter((selector) => sees(selector, name) && matchName(selector.pattern, name) !== undefined);

  for (const value of outline.named.keys()) {
    if (value.kind !== 'function' && value.kind !== 'class') continue;
    const names = namesOf(value);
    for (const name of names) {
      for (const { pattern } of matching(name)) {
        taken.add(plainName(name));
        if (value.kind === 'class') continue;
        satisfied.add(pattern);
        values.set(value, names);
      }
    }
  }

  const isWanted = (name: FunctionName): boolean =>
    selectorsFor(name).some(
      (selector) => (selector.pattern.isWildcard || !satisfied.has(selector.pattern)) && reachesInto(selector, name),
    );

  const lacking = (name: FunctionName): boolean =>
    selectorsFor(name).some(
      (selector) => !satisfied.has(selector.pattern) && !selector.pattern.isWildcard && reachesInto(selector, name),
    );

  for (const value of outline.named.keys()) {
    // The method may be inherited, and be called before the file has run to its end.
    if (value.kind === 'class' && (value.base || value.isOpen) && namesOf(value).some(lacking))
      values.set(value, namesOf(value));
    if (value.kind !== 'unknown' || !value.binding) continue;
    // With `exports.work = memoize(work)`, one call must not make two spans.
    const names = namesOf(value).filter((name) => !taken.has(plainName(name)));
    if (names.some((name) => matching(name).length > 0 || isWanted(name))) values.set(value, names);
  }

  const lateVariables = new Map<string, readonly FunctionName[]>();
  for (const [variable, held] of outline.variables) {
    const names = held.filter(({ kind }) => kind !== 'unknown').flatMap(namesOf);
    if (names.some(lacking)) lateVariables.set(variable, names);
  }
  return { values, lateVariables, satisfied };
}

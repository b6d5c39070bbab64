// Decides which functions of a file get a probe, and which of its other values the runtime must look at.
import { type FunctionName, PROTOTYPE, type Pattern, matchName, nextSegments, plainName, splitName } from './names';
import type { Outline } from './outline';
import { indexOf } from './pattern-index';
import type { StaticValue } from './scan/static-values';
import { type AnyFunctionNode, directivesOf } from './walk';

export interface Selector {
  readonly pattern: Pattern;
  /** Whether it sees all of the file, or only what is exported. */
  readonly own: boolean;
}

/** The selectors that apply to a name: those of the file, or of the file that re-exports it under that name. */
export type SelectorsFor = (name: FunctionName) => readonly Selector[];

export interface Chosen {
  readonly functions: ReadonlyMap<StaticValue, readonly FunctionName[]>;
  /** Values that are created at run time, and classes that may inherit a method that a rule names. */
  readonly values: ReadonlyMap<StaticValue, readonly FunctionName[]>;
  /** Variables whose members are looked at once the file has run, for names that the source does not show. */
  readonly lateVariables: ReadonlyMap<string, readonly FunctionName[]>;
  /** The patterns that matched a function. */
  readonly satisfied: ReadonlySet<Pattern>;
}

export const sees = ({ own }: Selector, name: FunctionName): boolean => own || name.exported === true;

/** Whether `selector` wants members of a value that is created at run time. In the app's files, it must name the value. */
export function reachesInto(selector: Selector, name: FunctionName): boolean {
  const literal = selector.own ? name.segments.map((_, place) => place) : name.literal;
  return sees(selector, name) && nextSegments(selector.pattern, { ...name, literal }).length > 0;
}

/** `**` goes deep into the source only, never into what a value holds at run time. */
const shallow = (name: FunctionName): FunctionName => (name.deep ? { ...name, deep: false } : name);

export function choose(
  outline: Outline,
  namesOf: (value: StaticValue) => readonly FunctionName[],
  selectorsFor: SelectorsFor,
): Chosen {
  const functions = new Map<StaticValue, readonly FunctionName[]>();
  const values = new Map<StaticValue, readonly FunctionName[]>();
  const satisfied = new Set<Pattern>();
  const taken = new Set<string>();
  const matching = (name: FunctionName): Selector[] =>
    indexOf(selectorsFor(name))
      .matching(name)
      .filter((selector) => sees(selector, name) && matchName(selector.pattern, name) !== undefined);
  const reaching = (name: FunctionName): Pattern[] =>
    indexOf(selectorsFor(name))
      .reaching(name)
      .flatMap((selector) =>
        (!satisfied.has(selector.pattern) || selector.pattern.isWildcard) && reachesInto(selector, name)
          ? selector.pattern
          : [],
      );
  const canHaveProbe = ({ kind, node }: StaticValue): boolean =>
    kind === 'function' && !directivesOf(node as AnyFunctionNode).includes('use asm');

  for (const value of outline.named.keys()) {
    if (!canHaveProbe(value) && value.kind !== 'class') continue;
    const names = namesOf(value);
    for (const name of names) {
      for (const { pattern } of matching(name)) {
        taken.add(plainName(name));
        if (value.kind === 'class') continue;
        functions.set(value, names);
        if (value.binding) values.set(value, names.map(shallow));
        // If such a getter gives a function, the rule is about that function.
        if (!value.passesOn) satisfied.add(pattern);
      }
    }
  }

  /** The last segments of the rules that name a member which the source does not show under that name. */
  const wantedKeys = new Set<string | undefined>();
  const lacksMember = (name: FunctionName): boolean => {
    const lacking = reaching(name).filter(({ isWildcard }) => !isWildcard);
    for (const { text } of lacking) wantedKeys.add(splitName(text).at(-1));
    return lacking.length > 0;
  };
  const hasLacking = (names: readonly FunctionName[]): boolean => names.filter(lacksMember).length > 0;

  for (const value of outline.named.keys()) {
    // The method may be inherited, and be called before the file has run to its end.
    if (value.kind === 'class' && (value.base || value.isOpen) && hasLacking(namesOf(value)))
      values.set(value, namesOf(value));
    if (value.kind !== 'unknown' || !value.binding) continue;
    // With `exports.work = memoize(work)`, one call must not make two spans.
    const names = namesOf(value).filter((name) => !taken.has(plainName(name)));
    if (hasLacking(names) || names.some((name) => matching(name).length > 0 || reaching(name).length > 0))
      values.set(value, names);
  }

  const lateVariables = new Map<string, readonly FunctionName[]>();
  for (const [variable, held] of outline.variables) {
    const names = held.filter(({ kind }) => kind !== 'unknown').flatMap(namesOf);
    if (hasLacking(names)) lateVariables.set(variable, names.map(shallow));
  }

  // Such a member may turn out to be a method of this file, and a probe there spares it a proxy.
  for (const [value, names] of wantedKeys.size > 0 ? outline.named : []) {
    const isWanted = ({ segments }: FunctionName): boolean =>
      wantedKeys.has(segments.at(-1)) && (value.role === 'method' || segments.at(-2) === PROTOTYPE);
    if (canHaveProbe(value) && !functions.has(value) && names.some(isWanted)) functions.set(value, namesOf(value));
  }
  return { functions, values, lateVariables, satisfied };
}

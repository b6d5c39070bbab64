// Finds functions in a value that only a run can tell, and puts wrappers in their place.
import type { AnyFunction } from '../trace/call';
import { isObject } from '../values/objects';
import type { Override } from '../trace/mirror';
import { reachesInto } from '../analyze/choose';
import { PROTOTYPE, type Segment, fits, nextSegments, plainName } from '../analyze/names';
import { selectionsFor } from '../match/active-rules';
import { hasInstanceMethods, isClass, isPlainFunction, isPlainObject, isPlatformFunction } from './kinds';
import { findMember, keysInReach } from './members';
import { type Obstacle, type OpenFile, isBuiltin } from './open-file';
import { overrideWith, standInFor } from './stand-in';
import { type KnownName, type Match, addNames, makeTraced, matchesOf } from './traced';
import { replaceAliases, tracedOf, wrapOnce, wrapperOf } from './wrappers';

export interface Patching {
  readonly opened: OpenFile;
  readonly line?: number | undefined;
  /** Whether wildcards of the app's own rules are kept off, because the value is another module's. */
  readonly isForeign?: boolean;
  /** Whether nothing can take the place of the value itself, as with the whole of a built-in. */
  readonly isFixed?: boolean;
}

function noteObstacle(names: readonly KnownName[], obstacle: Obstacle, { opened }: Patching): void {
  for (const name of names) opened.obstacles.set(plainName(name), obstacle);
}

function admits({ selection, name }: Match, fn: AnyFunction, { opened, isForeign }: Patching): boolean {
  // With `exports.work = memoize(work)`, one call must not make two spans.
  if (opened.inSource.has(plainName(name))) return false;
  if (!selection.pattern.isWildcard) return true;
  if (hasInstanceMethods(fn) || isPlatformFunction(fn)) return false;
  return !selection.own || (!isForeign && isPlainFunction(fn));
}

function patchFunction(fn: AnyFunction, names: readonly KnownName[], patching: Patching): AnyFunction {
  const { opened, line } = patching;
  const known = tracedOf.get(wrapperOf.get(fn) ?? fn);
  const matches = matchesOf(names).filter((match) => known !== undefined || admits(match, fn, patching));
  if (matches.length === 0) return fn;
  // Node's own classes are often plain functions, and Node goes on making instances of the original.
  if (isClass(fn) || (isBuiltin(opened) && hasInstanceMethods(fn))) return (noteObstacle(names, 'class', patching), fn);
  if (patching.isFixed) return (noteObstacle(names, 'read-only', patching), fn);

  const key = names.map(({ segments }) => segments.join('.')).join();
  const traced = known ?? opened.values.get(key) ?? makeTraced({ ...opened.place, line });
  if (!known && names.every(({ heir }) => !heir)) opened.values.set(key, traced);
  addNames(traced, names, matches);
  return tracedOf.has(fn) ? fn : wrapOnce(fn, traced);
}

/** What to use in place of `value`: mostly the value itself, perhaps with members replaced. */
export function patchValue(value: unknown, names: readonly KnownName[], patching: Patching): unknown {
  if (typeof value !== 'function') noteObstacle(names, 'not a function', patching);
  if (!isObject(value)) return value;
  // The members come second, so that those which refer back to the function get its wrapper.
  const patched = typeof value === 'function' ? patchFunction(value as AnyFunction, names, patching) : value;
  const holder = patchMembers(value, names, { ...patching, isFixed: false });
  if (patched !== value) replaceAliases(value);
  return patched === value ? holder : patched;
}

function wantedSegments(names: readonly KnownName[]): Segment[] {
  return names.flatMap((name) =>
    selectionsFor(name.via).flatMap((selection) =>
      reachesInto(selection, name) ? nextSegments(selection.pattern, name) : [],
    ),
  );
}

/** The member under `key`, the names that it has, and whether a rule spells it out. */
export type Wanted = readonly [key: string, names: readonly KnownName[], isNamed: boolean];

/** Patches the members of `holder` that are wanted. Gives `holder`, or a stand-in for it. */
export function patchKeys(holder: object, wanted: Iterable<Wanted>, patching: Patching): object {
  const overrides = new Map<PropertyKey, Override>();
  // A stand-in would be the wrong `this` for anything that has private state, and nobody would get a built-in's.
  const mayHaveStandIn = isPlainObject(holder) && !isBuiltin(patching.opened);
  let hasChanged = false;
  for (const [key, given, isNamed] of wanted) {
    const member = findMember(holder, key, isNamed);
    if (!member) continue;
    const { owner, descriptor, value } = member;
    const names = owner === holder ? given : given.map((name) => ({ ...name, heir: holder }));
    const replacement = patchValue(value, names, patching);
    if (Object.is(replacement, value)) continue;
    hasChanged = true;
    const override = overrideWith(replacement, value);
    if (Reflect.defineProperty(owner, key, override(descriptor))) continue;
    if (mayHaveStandIn && names[0]?.segments.at(-2) !== PROTOTYPE) overrides.set(key, override);
    else noteObstacle(names, 'read-only', patching);
  }
  if (hasChanged) replaceAliases(holder);
  return overrides.size === 0 ? holder : standInFor(holder, overrides);
}

export function patchMembers(holder: object, names: readonly KnownName[], patching: Patching): object {
  const segments = wantedSegments(names);
  if (segments.length === 0) return holder;
  const namesOf = (key: string): KnownName[] => names.map((name) => ({ ...name, segments: [...name.segments, key] }));
  const named = new Set(
    segments.filter((segment): segment is string => typeof segment === 'string' && segment !== PROTOTYPE),
  );
  const inReach = keysInReach(holder, names[0]?.segments.at(-1) === PROTOTYPE);
  const keys = new Set([...named, ...inReach.filter((key) => segments.some((segment) => fits(segment, key)))]);

  for (const key of named.size > 0 ? inReach : []) {
    const { value, get } = Reflect.getOwnPropertyDescriptor(holder, key) ?? { get: true };
    if (get || typeof value === 'function') patching.opened.functions.add(plainName(namesOf(key)[0] as KnownName));
  }
  const prototype: unknown =
    typeof holder === 'function' ? Reflect.getOwnPropertyDescriptor(holder, PROTOTYPE)?.value : undefined;
  const withMethods = namesOf(PROTOTYPE).filter((name) => name.segments.length > 1);
  if (isObject(prototype) && withMethods.length > 0) patchMembers(prototype, withMethods, patching);
  return patchKeys(
    holder,
    [...keys].map((key) => [key, namesOf(key), named.has(key)] as const),
    patching,
  );
}

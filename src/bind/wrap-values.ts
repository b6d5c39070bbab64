// Finds functions in a value that is created at run time, and puts wrappers in the place of those without a probe.
import type { AnyFunction } from '../trace/call';
import { isObject, propertyOf } from '../values/objects';
import type { Override } from '../trace/mirror';
import { reachesInto } from '../analyze/choose';
import { PROTOTYPE, type Segment, allLiteral, fits, nextSegments, plainName } from '../analyze/names';
import { indexOf } from '../analyze/pattern-index';
import { kindOf, wrap } from '../trace/wrap';
import { selectionsFor } from '../match/active-rules';
import {
  hasInstanceMethods,
  isClass,
  isPassedOnGlobal,
  isPlainFunction,
  isPlainGetter,
  isPlainObject,
  isPlatformFunction,
} from './kinds';
import { findMember, keysInReach } from './members';
import { type Obstacle, type OpenFile, isBuiltin } from './open-file';
import { overrideWith, standInFor } from './stand-in';
import { type BoundFunction, type KnownName, type Match, addNames, bindFunction, matchesOf } from './bound-function';
import { type ProbedFunction, findProbed } from './probes';

/** Every wrapper, so that a function that is reached again gets more names and never a second wrapper. */
const boundOf = new WeakMap<object, BoundFunction>();

/** By the original. */
export const wrapperOf = new WeakMap<object, AnyFunction>();

export interface Wrapping {
  readonly opened: OpenFile;
  readonly line?: number | undefined;
  /** Whether wildcards of the app's own rules are kept off, because the value is another module's. */
  readonly isForeign?: boolean;
  /** Whether nothing can take the place of the value itself, as with the whole of a built-in. */
  readonly isFixed?: boolean;
  /** Whether the value may replace a probed function with the same name. */
  readonly replacesProbed?: boolean;
}

function noteObstacle(names: readonly KnownName[], obstacle: Obstacle, { opened }: Wrapping): void {
  for (const name of names) opened.obstacles.set(plainName(name), obstacle);
}

/** Keeps `exports.each === exports.forEach` true. */
export function replaceAliases(holder: object): void {
  for (const key of Object.getOwnPropertyNames(holder)) {
    const wrapper = wrapperOf.get(Reflect.getOwnPropertyDescriptor(holder, key)?.value);
    if (wrapper) Reflect.defineProperty(holder, key, { value: wrapper });
  }
}

function mayTrace(
  { selection, name }: Match,
  fn: AnyFunction,
  { opened, isForeign, replacesProbed }: Wrapping,
): boolean {
  // With `exports.work = memoize(work)`, one call must not make two spans.
  if (!replacesProbed && opened.inSource.has(plainName(name))) return false;
  if (!selection.pattern.isWildcard) return true;
  if (hasInstanceMethods(fn) || (!isBuiltin(opened) && isPassedOnGlobal(fn)) || isPlatformFunction(fn)) return false;
  return !selection.own || (!isForeign && isPlainFunction(fn));
}

/** Whether the probe can take `names`. It cannot if they belong to just one of the closures that share it. */
function canServe(
  { point, names: own }: ProbedFunction,
  names: readonly KnownName[],
  matches: readonly Match[],
): boolean {
  const isOwn = ({ name }: Match): boolean =>
    own.some((known) => known.via === name.via && plainName(known) === plainName(name));
  return !point.isShared || names.every(({ receiver }) => receiver) || matches.every(isOwn);
}

function wrapFunction(fn: AnyFunction, names: readonly KnownName[], wrapping: Wrapping): AnyFunction {
  const { opened, line } = wrapping;
  const all = matchesOf(names);
  if (all.length === 0) return fn;
  const wrapped = boundOf.get(wrapperOf.get(fn) ?? fn);
  const probed = wrapped ? undefined : findProbed(fn);
  const known = wrapped ?? (probed && canServe(probed, names, all) ? probed : undefined);
  const isTraced = known !== undefined && (known === wrapped || matchesOf(known.names).length > 0);
  const matches = isTraced ? all : all.filter((match) => mayTrace(match, fn, wrapping));
  if (matches.length === 0) return fn;
  if (known) {
    // The other names of a closure would apply to all closures that share its probe.
    const isOneOfMany = known === probed && probed.point.isShared && names.some(({ receiver }) => !receiver);
    addNames(known, isOneOfMany ? [] : names, matches);
    return wrapperOf.get(fn) ?? fn;
  }
  // Node's own classes are often plain functions, and Node goes on making instances of the original.
  if (isClass(fn) || (isBuiltin(opened) && hasInstanceMethods(fn))) return (noteObstacle(names, 'class', wrapping), fn);
  if (wrapping.isFixed) return (noteObstacle(names, 'read-only', wrapping), fn);

  const kind = kindOf(fn);
  const key = `${kind} ${names.map(({ segments }) => segments.join('.')).join()}`;
  const bound = opened.values.get(key) ?? bindFunction({ kind, location: { ...opened.location, line } });
  if (names.every(({ receiver }) => !receiver)) opened.values.set(key, bound);
  addNames(bound, [...names, ...(probed?.names.filter(({ receivers }) => !receivers) ?? [])], matches);
  const wrapper = wrap(fn, bound.traced, probed?.traced);
  wrapperOf.set(fn, wrapper);
  boundOf.set(wrapper, bound);
  return wrapper;
}

/** What to use in place of `value`: mostly the value itself, perhaps with members replaced. */
export function wrapValue(value: unknown, names: readonly KnownName[], wrapping: Wrapping): unknown {
  if (typeof value !== 'function') noteObstacle(names, 'not a function', wrapping);
  if (!isObject(value)) return value;
  // The members come second, so that those which refer back to the function get its wrapper.
  const wrapped = typeof value === 'function' ? wrapFunction(value as AnyFunction, names, wrapping) : value;
  const holder = wrapMembers(value, names, { ...wrapping, isFixed: false, replacesProbed: false });
  if (wrapped !== value) replaceAliases(value);
  return wrapped === value ? holder : wrapped;
}

function wantedSegments(names: readonly KnownName[]): Segment[] {
  return names.flatMap((name) =>
    indexOf(selectionsFor(name.via))
      .reaching(name)
      .flatMap((selection) => (reachesInto(selection, name) ? nextSegments(selection.pattern, name) : [])),
  );
}

/** Lets the probes of an accessor serve `names`. Says whether that is all, so that the getter must not be called. */
function nameAccessor({ get, set }: PropertyDescriptor, names: readonly KnownName[]): boolean {
  const probes = [get, set].flatMap((accessor) => findProbed(accessor) ?? []);
  if (probes.length === 0 || probes[0]?.point.getter === 'passes on') return false;
  const explicit = names.map((name) => ({ ...name, ...allLiteral(name) }));
  const matches = matchesOf(explicit);
  for (const probed of matches.length > 0 ? probes : [])
    if (canServe(probed, explicit, matches)) addNames(probed, explicit, matches);
  return wantedSegments(names).length === 0;
}

/** A rule about a getter that only passes on a function is about that function. */
function withdrawGetter({ get }: PropertyDescriptor): void {
  const probed = findProbed(get);
  probed?.names.splice(0);
  probed?.traced.invalidate();
}

/** The member under `key`, the names that it has, and whether a rule spells it out. */
export type Wanted = readonly [key: string, names: readonly KnownName[], isNamed: boolean];

/** Wraps the members of `holder` that are wanted. Gives `holder`, or a stand-in for it. */
export function wrapKeys(holder: object, wanted: Iterable<Wanted>, wrapping: Wrapping): object {
  const overrides = new Map<PropertyKey, Override>();
  // A stand-in would be the wrong `this` for anything that has private state, and nobody would get a built-in's.
  const mayHaveStandIn = isPlainObject(holder) && !isBuiltin(wrapping.opened);
  let hasChanged = false;
  for (const [key, given, isNamed] of wanted) {
    const { owner, descriptor } = findMember(holder, key) ?? {};
    if (!owner || !descriptor) continue;
    const names = owner === holder ? given : given.map((name) => ({ ...name, receiver: holder }));
    if (!('value' in descriptor) && (nameAccessor(descriptor, names) || !(isNamed || isPlainGetter(descriptor.get))))
      continue;
    const value = propertyOf(holder, key);
    if (typeof value === 'function') withdrawGetter(descriptor);
    const replacement = wrapValue(value, names, wrapping);
    if (Object.is(replacement, value)) continue;
    hasChanged = true;
    const override = overrideWith(replacement, value);
    if (Reflect.defineProperty(owner, key, override(descriptor))) continue;
    if (mayHaveStandIn && names[0]?.segments.at(-2) !== PROTOTYPE) overrides.set(key, override);
    else noteObstacle(names, 'read-only', wrapping);
  }
  if (hasChanged) replaceAliases(holder);
  return overrides.size === 0 ? holder : standInFor(holder, overrides);
}

export function wrapMembers(holder: object, names: readonly KnownName[], wrapping: Wrapping): object {
  const segments = wantedSegments(names);
  if (segments.length === 0) return holder;
  const namesOf = (key: string): KnownName[] => names.map((name) => ({ ...name, segments: [...name.segments, key] }));
  const named = new Set(
    segments.filter((segment): segment is string => typeof segment === 'string' && segment !== PROTOTYPE),
  );
  const inReach = keysInReach(holder, names[0]?.segments.at(-1) === PROTOTYPE);
  const wildcards = segments.filter((segment) => typeof segment !== 'string');
  const keys = new Set([...named, ...inReach.filter((key) => wildcards.some((segment) => fits(segment, key)))]);

  for (const key of named.size > 0 ? inReach : []) {
    const { value, get } = Reflect.getOwnPropertyDescriptor(holder, key) ?? { get: true };
    if (get || typeof value === 'function') wrapping.opened.functions.add(plainName(namesOf(key)[0] as KnownName));
  }
  const prototype: unknown =
    typeof holder === 'function' ? Reflect.getOwnPropertyDescriptor(holder, PROTOTYPE)?.value : undefined;
  const withMethods = namesOf(PROTOTYPE).filter((name) => name.segments.length > 1);
  if (isObject(prototype) && withMethods.length > 0) wrapMembers(prototype, withMethods, wrapping);
  return wrapKeys(
    holder,
    [...keys].map((key) => [key, namesOf(key), named.has(key)] as const),
    wrapping,
  );
}

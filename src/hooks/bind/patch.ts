// Finds functions in a value that only a run can tell, and puts wrappers in their place.
import type { AnyFunction } from '../../call/call';
import { isObject } from '../../call/error-facts';
import { type Override, mirror } from '../../call/mirror';
import { disguise } from '../../call/disguise';
import { wrapShared } from '../../call/wrap';
import { reachesInto } from '../../source/choose';
import { PROTOTYPE, type Segment, fits, nextSegments, plainName } from '../../source/names';
import { selectionsFor } from '../rulebook';
import {
  hasInstanceMethods,
  isClass,
  isPlainFunction,
  isPlainGetter,
  isPlainObject,
  isPlatformPrototype,
  parentOf,
} from './kinds';
import type { Obstacle, OpenFile } from './open-file';
import { type KnownName, type Match, type Traced, addNames, makeTraced, matchesOf, tracedOf } from './traced';

export interface Patching {
  readonly opened: OpenFile;
  readonly line?: number | undefined;
  /** Whether wildcards of the app's own rules are kept off, because the value is another module's. */
  readonly isForeign?: boolean;
}

const NO_MEMBERS = new Set([PROTOTYPE, 'constructor', 'arguments', 'caller', '__proto__']);

/** One wrapper for one function, by whatever way it is reached. */
const wrapperOf = new WeakMap<object, AnyFunction>();

export function wrapOnce(fn: AnyFunction, traced: Traced): AnyFunction {
  const wrapper = wrapperOf.get(fn) ?? wrapShared(fn, traced.site);
  wrapperOf.set(fn, wrapper);
  if (!tracedOf.has(wrapper)) tracedOf.set(wrapper, traced);
  return wrapper;
}

function noteObstacle(names: readonly KnownName[], obstacle: Obstacle, { opened }: Patching): void {
  for (const name of names) opened.obstacles.set(plainName(name), obstacle);
}

function admits({ selection, name }: Match, fn: AnyFunction, { opened, isForeign }: Patching): boolean {
  // With `exports.work = memoize(work)`, one call must not make two spans.
  if (opened.inSource.has(plainName(name))) return false;
  if (!selection.pattern.isWildcard) return true;
  return !hasInstanceMethods(fn) && (!selection.own || (!isForeign && isPlainFunction(fn)));
}

function patchFunction(fn: AnyFunction, names: readonly KnownName[], patching: Patching): AnyFunction {
  const { opened, line } = patching;
  const known = tracedOf.get(wrapperOf.get(fn) ?? fn);
  const matches = matchesOf(names).filter((match) => known !== undefined || admits(match, fn, patching));
  if (matches.length === 0) return fn;
  if (isClass(fn)) return (noteObstacle(names, 'class', patching), fn);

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
  const holder = patchMembers(value, names, patching);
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

/** `holder` and the prototypes from which it has members that are not those of every object. */
function ownersOf(holder: object): object[] {
  const parent = parentOf(holder);
  return parent ? [holder, ...ownersOf(parent)] : [holder];
}

/** The keys that wildcards may stand for: those of `holder`, and for an instance the methods of its class. */
function keysInReach(holder: object, isPrototype: boolean): string[] {
  const type = parentOf(holder);
  const isInstance = typeof holder === 'object' && !isPrototype && type !== undefined && !isPlatformPrototype(type);
  if (Array.isArray(holder) || ArrayBuffer.isView(holder)) return [];
  return [holder, ...(isInstance ? [type] : [])]
    .flatMap(Object.getOwnPropertyNames)
    .filter((key) => !NO_MEMBERS.has(key));
}

/** Keeps `exports.each === exports.forEach` true. */
function replaceAliases(holder: object): void {
  for (const key of Object.getOwnPropertyNames(holder)) {
    const wrapper = wrapperOf.get(Reflect.getOwnPropertyDescriptor(holder, key)?.value);
    if (wrapper) Reflect.defineProperty(holder, key, { value: wrapper });
  }
}

function overrideWith(replacement: unknown, original: unknown): Override {
  let getter: (() => unknown) | undefined;
  return (descriptor) => {
    const { get } = descriptor;
    if (!get) return descriptor.value === original ? { ...descriptor, value: replacement } : descriptor;
    // The binding stays live.
    getter ??= function (this: unknown) {
      const value: unknown = get.call(this);
      return value === original ? replacement : value;
    };
    return { ...descriptor, get: getter };
  };
}

/** Patches the members of `holder` that `plan` lists, each under its names. Gives `holder`, or a stand-in for it. */
export function patchKeys(
  holder: object,
  plan: Iterable<readonly [string, readonly KnownName[], boolean]>,
  patching: Patching,
): object {
  const overrides = new Map<PropertyKey, Override>();
  const owners = ownersOf(holder);
  let hasChanged = false;
  for (const [key, given, isNamed] of plan) {
    const owner = owners.find((candidate) => Object.hasOwn(candidate, key));
    const descriptor = owner && Reflect.getOwnPropertyDescriptor(owner, key);
    if (!descriptor || (!isNamed && !('value' in descriptor) && !(descriptor.get && isPlainGetter(descriptor.get))))
      continue;
    const names = owner === holder ? given : given.map((name) => ({ ...name, heir: holder }));
    const value = read(holder, key);
    const replacement = patchValue(value, names, patching);
    if (Object.is(replacement, value)) continue;
    hasChanged = true;
    const override = overrideWith(replacement, value);
    if (Reflect.defineProperty(owner, key, override(descriptor))) continue;
    // A stand-in would be the wrong `this` for anything that has private state.
    if (
      owner === holder &&
      isPlainObject(holder) &&
      patching.opened.place.file &&
      names[0]?.segments.at(-2) !== PROTOTYPE
    )
      overrides.set(key, override);
    else noteObstacle(names, 'read-only', patching);
  }
  if (hasChanged) replaceAliases(holder);
  if (overrides.size === 0) return holder;
  const standIn = mirror(holder, {}, overrides);
  disguise(standIn, holder);
  return standIn;
}

function read(holder: object, key: string): unknown {
  try {
    return Reflect.get(holder, key);
  } catch {
    return undefined;
  }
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

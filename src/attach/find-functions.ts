// Finds the live values behind the names that rules match, among the exports and the variables of a loaded file.
import { reachesInto } from '../analyze/choose';
import { CONSTRUCTOR, type FunctionName, PROTOTYPE, RETURN, fits, memberName, nextSegments } from '../analyze/names';
import { isClass } from '../bind/kinds';
import { keysInReach } from '../bind/members';
import { selectionsFor } from '../match/active-rules';
import type { Variables } from './inspector';
import { type Property, isSafeToRead, readProperty } from './properties';
import type { Obstacle, SourceFunction } from './protocol';

const MAX_VALUES = 200;

export interface FileRoots {
  /** The `Module` of a CommonJS file. Others get a stand-in, whose `exports` cannot be replaced. */
  readonly module: { readonly exports: unknown };
  /** Missing until they are known. */
  readonly variables: Variables | undefined;
}

/** A property on the way to a function. A variable counts as a property of `FileRoots.variables`. */
export interface Found extends Property {
  readonly name: FunctionName;
  /** For an inherited method: the object through which it has this name. */
  readonly receiver: object | undefined;
}

function memberOf(holder: unknown, key: string, name: FunctionName): Found | undefined {
  const property = readProperty(holder, key);
  return property && { ...property, name, receiver: property.owner === holder ? undefined : (holder as object) };
}

/** In `module.exports = new Cart()`, only the instance leads to the class. */
function classOfInstance({ module, variables }: FileRoots, name: FunctionName): Found | undefined {
  const { exports } = module;
  const exported = isSafeToRead(exports)
    ? keysInReach(exports, true).map((key) => readProperty(exports, key)?.value)
    : [];
  return [exports, ...exported, ...Object.values(variables ?? {})]
    .map((value) => (typeof value === 'object' ? memberOf(value, CONSTRUCTOR, name) : undefined))
    .find((found) => readProperty(found?.value, 'name')?.value === name.segments[0]);
}

function rootOf({ module, variables }: FileRoots, name: FunctionName): Found | undefined {
  const key = name.segments[0] as string;
  if (!name.exported) return memberOf(variables, key, name);
  const { exports } = module;
  const named = memberOf(exports, key, name);
  if (named && (key !== 'default' || !named.receiver)) return named;
  // All of a CommonJS module is its default export, which also goes by its own name. That of an ES module does too.
  const whole = memberOf(exports, 'default', name) ?? memberOf(module, 'exports', name);
  return key === 'default' || readProperty(whole?.value, 'name')?.value === key ? whole : undefined;
}

export function resolveName(roots: FileRoots, name: FunctionName): Found | undefined {
  const isMethod = !name.exported && name.segments.length > 1;
  let found = rootOf(roots, name) ?? (isMethod ? classOfInstance(roots, name) : undefined);
  for (const key of name.segments.slice(1)) found = found && memberOf(found.value, key, name);
  return found;
}

/** What the name alone says against reaching a function without a probe. */
export function obstacleIn({ segments, within }: FunctionName): Obstacle | undefined {
  const last = segments.at(-1) as string;
  if (last === CONSTRUCTOR) return 'constructor';
  if (last.startsWith('#')) return 'private method';
  return within || segments.some((segment) => segment === RETURN || /[(<]/.test(segment)) ? 'unnamed' : undefined;
}

/** Why none of the names of a function leads to it. */
export function obstacleFor(roots: FileRoots, { names }: SourceFunction): Obstacle {
  for (const name of names) {
    const { segments } = name;
    const holder = segments.length > 1 ? resolveName(roots, { ...name, segments: segments.slice(0, -1) }) : undefined;
    if (!holder) continue;
    if (readProperty(holder.value, segments.at(-1) as string)) return 'accessor';
    const isOfClass = holder.key === PROTOTYPE || (typeof holder.value === 'function' && isClass(holder.value));
    return isOfClass ? 'instance field' : 'inner';
  }
  return names.every(({ literal }) => literal?.includes(0)) ? 'inner' : 'not held';
}

/** The functions that rules may mean, though the source does not show them: a package's exports, or inherited methods. */
export function* liveFunctions(file: string, roots: FileRoots): Generator<Found> {
  const selections = selectionsFor(file);

  function* membersOf(holder: unknown, name: FunctionName): Generator<Found> {
    if (!isSafeToRead(holder)) return;
    const segments = selections.flatMap((selection) => {
      const isRoot = name.segments.length === 0;
      const wanted = isRoot || reachesInto(selection, name) ? nextSegments(selection.pattern, name) : [];
      // In the app's own files, the source says what a wildcard takes at the top level.
      if (selection.own) return isRoot ? wanted.filter((segment) => typeof segment === 'string') : wanted;
      return name.exported ? wanted : [];
    });
    if (segments.length === 0) return;
    const inReach = keysInReach(holder, name.segments.at(-1) === PROTOTYPE);
    const keys = segments.flatMap((segment) =>
      typeof segment === 'string' ? segment : inReach.filter((key) => fits(segment, key)),
    );
    const hasMethods = typeof holder === 'function' && name.segments.length > 0;
    for (const key of new Set(hasMethods ? [...keys, PROTOTYPE] : keys)) {
      const member = memberName(name, key);
      yield* visit(name.segments.length === 0 ? rootOf(roots, member) : memberOf(holder, key, member));
    }
  }

  function* visit(found: Found | undefined): Generator<Found> {
    if (!found || found.key === CONSTRUCTOR) return;
    if (typeof found.value === 'function' && found.key !== PROTOTYPE) yield found;
    yield* membersOf(found.value, found.name);
  }

  yield* membersOf(roots.variables, { segments: [] });
  yield* membersOf(roots.module.exports, { segments: [], exported: true });
  const whole = rootOf(roots, { segments: ['default'], exported: true });
  if (typeof whole?.value === 'function' && selections.some(({ own }) => !own)) {
    const ownName = readProperty(whole.value, 'name')?.value;
    yield* visit({
      ...whole,
      name: { ...whole.name, segments: [(typeof ownName === 'string' && ownName) || 'default'] },
    });
  }
}

/** Functions that are likely to be written in the file itself, and so to close over its variables. */
export function* exportedFunctions({ module }: FileRoots): Generator<object> {
  const values = [module.exports];
  for (const value of values) {
    if (!isSafeToRead(value)) continue;
    if (typeof value === 'function') yield value;
    const keys = [...keysInReach(value, false), PROTOTYPE].slice(0, Math.max(0, MAX_VALUES - values.length));
    for (const key of keys) {
      const member = readProperty(value, key)?.value;
      if (isSafeToRead(member) && !values.includes(member)) values.push(member);
    }
  }
}

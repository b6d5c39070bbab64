// For each site of a rewritten file: what becomes of the value that the file hands over there.
import type { AnyFunction } from '../trace/call';
import { isObject } from '../values/objects';
import { wrapFresh } from '../trace/wrap';
import type { HolderSite, Manifest, NamedSite } from '../rewrite/manifest';
import { plainName } from '../analyze/names';
import type { OpenFile } from './open-file';
import { patchValue } from './patch';
import { type KnownName, addNames, makeTraced, matchesOf } from './traced';
import { tracedOf, wrapOnce } from './wrappers';

/** `owner` comes with an arrow function in a field, and is its `this`. */
export type Taker = (value: unknown, owner?: unknown) => unknown;

function functionTaker(opened: OpenFile, { takes, line, rename }: NamedSite, names: KnownName[]): Taker {
  const matches = matchesOf(names);
  const traced = matches.length > 0 ? makeTraced({ ...opened.place, line }) : undefined;
  if (traced) addNames(traced, names, matches);
  for (const name of names) opened.inSource.add(plainName(name));

  const take: Taker = (value, owner) => {
    if (typeof value !== 'function' || tracedOf.has(value)) return value;
    if (rename !== undefined) Reflect.defineProperty(value, 'name', { value: rename });
    if (!traced) return value;
    if (takes === 'shared') return wrapOnce(value as AnyFunction, traced);
    const wrapper = wrapFresh(value as AnyFunction, traced.site, owner);
    tracedOf.set(wrapper, traced);
    return wrapper;
  };
  if (!rename?.startsWith('#')) return take;

  // A private method is handed over at each use.
  const wrappers = new WeakMap<object, unknown>();
  return (method) =>
    wrappers.get(method as object) ?? wrappers.set(method as object, take(method)).get(method as object);
}

function valueTaker(opened: OpenFile, { line }: NamedSite, names: KnownName[]): Taker {
  opened.awaited.add(names);
  return (value) => {
    opened.awaited.delete(names);
    return patchValue(value, names, { opened, line });
  };
}

/** Gives a view of the object for the pattern to take apart, so that the object itself stays as it is. */
function destructuredTaker(key: string, take: Taker): Taker {
  return (object) =>
    !isObject(object)
      ? object
      : new Proxy(Object.create(null) as object, {
          get: (_, property) => (property === key ? take(Reflect.get(object, key)) : Reflect.get(object, property)),
          ownKeys: () => Reflect.ownKeys(object),
          getOwnPropertyDescriptor(_, property) {
            const descriptor = Reflect.getOwnPropertyDescriptor(object, property);
            return descriptor && { ...descriptor, configurable: true };
          },
        });
}

function holderTaker({ methods }: HolderSite, { sites }: Manifest, takers: readonly Taker[]): Taker {
  return (holder) => {
    for (const number of methods) {
      const { key, onPrototype } = sites[number] as NamedSite;
      const owner = (onPrototype ? (holder as AnyFunction).prototype : holder) as object;
      const method: unknown = Reflect.getOwnPropertyDescriptor(owner, key as string)?.value;
      if (typeof method === 'function')
        Reflect.defineProperty(owner, key as string, { value: takers[number]?.(method) });
    }
    return holder;
  };
}

/** `guard` runs a taker so that no fault of ours reaches the app. */
export function makeTakers(
  opened: OpenFile,
  manifest: Manifest,
  guard: (take: Taker, value: unknown) => unknown,
): Taker[] {
  const takers: Taker[] = [];
  for (const site of manifest.sites) {
    if (site.takes === 'holder') {
      takers.push(holderTaker(site, manifest, takers));
      continue;
    }
    const names = site.names.map((name) => ({ ...name, via: name.via ?? opened.file }));
    const take = (site.takes === 'fresh' || site.takes === 'shared' ? functionTaker : valueTaker)(opened, site, names);
    takers.push(
      site.takes === 'destructured' ? destructuredTaker(site.key as string, (value) => guard(take, value)) : take,
    );
  }
  return takers;
}

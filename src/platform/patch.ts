// The one place that writes to a global or to Node's internals. It can write only what patch-table.ts lists.
import { debug, warn } from '../base/warn';
import { PATCHES, type PatchName } from './patch-table';

export type Method = (this: unknown, ...args: unknown[]) => unknown;
export type Undo = () => void;

/** A descriptor for the entry's property or, if the entry has none, the call to Node that makes the change. */
type Change = PropertyDescriptor | (() => void);

const originals = new WeakMap<object, object>();
/** The patches that are in place. There is no map once they have been undone for good. */
let applied: Map<PatchName, { readonly change: PropertyDescriptor; readonly undo: Undo }> | undefined = new Map();

/** What `value` is a wrapper of, or else `value`. */
export function originalOf<T>(value: T): T {
  return (originals.get(value as object) as T | undefined) ?? value;
}

export function setOriginal(wrapper: object, original: object): void {
  originals.set(wrapper, originalOf(original));
}

/** Gives `wrapper` the own properties and the prototype of `original`, and records it as its wrapper. */
export function copyAppearance<T extends object>(wrapper: T, original: object): T {
  for (const key of Reflect.ownKeys(original)) {
    Reflect.defineProperty(wrapper, key, Reflect.getOwnPropertyDescriptor(original, key) as PropertyDescriptor);
  }
  const prototype = Reflect.getPrototypeOf(original);
  if (prototype !== Reflect.getPrototypeOf(wrapper)) Reflect.setPrototypeOf(wrapper, prototype);
  setOriginal(wrapper, original);
  return wrapper;
}

function targetOf(name: PatchName): readonly [holder: object, key: PropertyKey] {
  const { target } = PATCHES[name];
  if (!target) throw new TypeError(`${name} is not a property`);
  return target();
}

export function reportUnpatched(name: PatchName, reason: 'missing' | 'read-only'): void {
  const { loss } = PATCHES[name];
  if (!loss) return debug(() => `${name} is ${reason}, so it is not patched.`);
  const remedy = reason === 'missing' ? 'Update otel-nocode.' : 'Preload otel-nocode before the code that locks it.';
  warn(
    `cannot patch ${name}, which is ${reason} in this process (Node ${process.versions.node}), so ${loss}. ${remedy}`,
  );
}

/**
 * Makes the change that the table lists under `name`. Returns nothing if the property is read-only, and otherwise the
 * function that restores it. A change that is made by a call cannot be undone.
 */
export function patch(name: PatchName, change: Change): Undo | undefined {
  if (typeof change === 'function') return void change();
  if (!applied) return undefined;
  const [holder, key] = targetOf(name);
  const before = Reflect.getOwnPropertyDescriptor(holder, key);
  // Defined and not assigned: a setter of the app's would keep our value for good.
  if (!Reflect.defineProperty(holder, key, change)) return void reportUnpatched(name, 'read-only');
  const undo = (): void => {
    if (applied?.get(name)?.undo === undo) applied.delete(name);
    if (before) Reflect.defineProperty(holder, key, before);
    else Reflect.deleteProperty(holder, key);
  };
  if (!applied.has(name)) applied.set(name, { change, undo });
  return undo;
}

/** Undoes the patches of this copy of the package, except where the app has since patched on top. It makes no more. */
export function undoPatches(): void {
  for (const [name, { change, undo }] of applied ?? []) {
    const current = Reflect.getOwnPropertyDescriptor(...targetOf(name));
    if (current?.value === change.value && current?.get === change.get) undo();
  }
  applied = undefined;
}

/** Sets the property to `value`. It stays as enumerable as it was. */
export const patchValue = (name: PatchName, value: unknown): Undo | undefined =>
  patch(name, { value, writable: true, configurable: true });

/** Sets the property to `value` while `work` runs. */
export function withPatch<T>(name: PatchName, value: unknown, work: () => T): T {
  const undo = patchValue(name, value);
  try {
    return work();
  } finally {
    undo?.();
  }
}

/** The method that the entry names, as it is now. If this Node lacks it, that is reported. */
export function currentMethod(name: PatchName): Method | undefined {
  const [holder, key] = targetOf(name);
  const method: unknown = holder && Reflect.get(holder, key);
  return typeof method === 'function' ? (method as Method) : void reportUnpatched(name, 'missing');
}

/**
 * Replaces a method by `wrap(original)`, which gets its name, length and source text. Returns the wrapper, if it is in
 * place. Write the wrapper as a method or an arrow where the original is a built-in: those have no `prototype`.
 */
export function wrapMethod(name: PatchName, wrap: (original: Method) => Method): Method | undefined {
  const original = currentMethod(name);
  if (!original) return undefined;
  const wrapper = copyAppearance(wrap(original), original);
  return patchValue(name, wrapper) && wrapper;
}

/** Calls `around` in place of a method. `proceed` calls the original with the same receiver and arguments. */
export function aroundMethod(
  name: PatchName,
  around: (proceed: () => unknown, args: unknown[], self: unknown) => unknown,
): Method | undefined {
  return wrapMethod(
    name,
    (original) =>
      ({
        method(this: unknown, ...args: unknown[]): unknown {
          return around(() => Reflect.apply(original, this, args), args, this);
        },
      }).method,
  );
}

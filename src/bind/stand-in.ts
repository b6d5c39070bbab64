// How a member shows its wrapper, even where the object that has it cannot be changed.
import { disguise } from '../platform/disguise';
import { type Override, mirror } from '../trace/mirror';

/** Makes a property give `replacement` for as long as it would give `original`, so that a binding stays live. */
export function overrideWith(replacement: unknown, original: unknown): Override {
  let getter: (() => unknown) | undefined;
  return (descriptor) => {
    const { get } = descriptor;
    if (!get) return descriptor.value === original ? { ...descriptor, value: replacement } : descriptor;
    getter ??= function (this: unknown) {
      const value: unknown = get.call(this);
      return value === original ? replacement : value;
    };
    return { ...descriptor, get: getter };
  };
}

export function standInFor(holder: object, overrides: ReadonlyMap<PropertyKey, Override>): object {
  const standIn = mirror(holder, {}, overrides);
  disguise(standIn, holder);
  return standIn;
}

import { inspect } from 'node:util';

const hasInstance = Function.prototype[Symbol.hasInstance];

/** Changes how a property of the original looks from outside. */
export type Override = (descriptor: PropertyDescriptor) => PropertyDescriptor;

/**
 * A stand-in whose properties are those of `original`, live and in both directions, but for `overrides`.
 *
 * A proxy may not contradict a fixed property of its target. So the target is `shadow`, which gets a copy of each
 * fixed property when it is read. Where `shadow` is a function, it also takes the calls.
 */
export function mirror<T extends object>(original: T, shadow: T, overrides?: ReadonlyMap<PropertyKey, Override>): T {
  // util.inspect looks past a proxy, at its target.
  Object.defineProperty(shadow, inspect.custom, { value: () => original, configurable: true });

  // What a proxy has once shown as frozen must stay, though V8 changes `caller` and `arguments` of a running function.
  let frozen: Map<PropertyKey, PropertyDescriptor> | undefined;

  const describe = (key: PropertyKey): PropertyDescriptor | undefined => {
    if (frozen?.has(key)) return frozen.get(key);
    const own = Reflect.getOwnPropertyDescriptor(original, key);
    const descriptor = own && (overrides?.get(key)?.(own) ?? own);
    if (!descriptor) {
      if (key !== inspect.custom) Reflect.deleteProperty(shadow, key);
    } else if (!descriptor.configurable || !Reflect.isExtensible(shadow)) {
      Reflect.defineProperty(shadow, key, descriptor);
      if (!descriptor.configurable && descriptor.writable === false) (frozen ??= new Map()).set(key, descriptor);
    }
    return descriptor;
  };

  const followExtensibility = (): boolean => {
    if (Reflect.isExtensible(original)) return true;
    if (!Reflect.isExtensible(shadow)) return false;
    for (const key of Reflect.ownKeys(shadow)) Reflect.deleteProperty(shadow, key);
    for (const key of Reflect.ownKeys(original))
      Reflect.defineProperty(shadow, key, describe(key) as PropertyDescriptor);
    Reflect.setPrototypeOf(shadow, Reflect.getPrototypeOf(original));
    Reflect.preventExtensions(shadow);
    return false;
  };

  const inward = (receiver: unknown): unknown => (receiver === standIn ? original : receiver);
  const after = (key: PropertyKey, result: boolean): boolean => (describe(key), result);

  const standIn: T = new Proxy(shadow, {
    get(_, key, receiver) {
      const shown = overrides?.has(key) || frozen?.has(key) ? describe(key) : undefined;
      if (shown) return shown.get ? shown.get.call(inward(receiver)) : shown.value;
      const value: unknown = Reflect.get(original, key, inward(receiver));
      // `instanceof` looks inside a bound function for its target.
      const isForBound = value === hasInstance && receiver === standIn && !Object.hasOwn(original, 'prototype');
      return isForBound ? hasInstance.bind(original) : value;
    },
    set: (_, key, value, receiver) => Reflect.set(original, key, value, inward(receiver)),
    has: (_, key) => after(key, Reflect.has(original, key)),
    deleteProperty: (_, key) => after(key, Reflect.deleteProperty(original, key)),
    defineProperty(_, key, descriptor) {
      if (after(key, Reflect.defineProperty(original, key, descriptor))) return true;
      // A fixed property may be defined again as it looks from outside.
      return describe(key)?.configurable === false && Reflect.defineProperty(shadow, key, descriptor);
    },
    getOwnPropertyDescriptor: (_, key) => describe(key),
    ownKeys() {
      if (!Reflect.isExtensible(shadow)) Reflect.ownKeys(shadow).forEach(describe);
      return Reflect.ownKeys(original);
    },
    getPrototypeOf: () => Reflect.getPrototypeOf(original),
    setPrototypeOf: (_, prototype) => Reflect.setPrototypeOf(original, prototype),
    isExtensible: followExtensibility,
    preventExtensions: () => Reflect.preventExtensions(original) && !followExtensibility(),
  });
  return standIn;
}

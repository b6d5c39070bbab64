// One wrapper for one function, by whatever way it is reached.
import type { AnyFunction } from '../trace/call';
import { wrapShared } from '../trace/wrap';
import type { Traced } from './traced';

/** Every wrapper, so that a function that is reached again gets more names and never a second wrapper. */
export const tracedOf = new WeakMap<object, Traced>();

/** By the original, where other code may hold that. */
export const wrapperOf = new WeakMap<object, AnyFunction>();

export function wrapOnce(fn: AnyFunction, traced: Traced): AnyFunction {
  const wrapper = wrapperOf.get(fn) ?? wrapShared(fn, traced.site);
  wrapperOf.set(fn, wrapper);
  if (!tracedOf.has(wrapper)) tracedOf.set(wrapper, traced);
  return wrapper;
}

/** Keeps `exports.each === exports.forEach` true. */
export function replaceAliases(holder: object): void {
  for (const key of Object.getOwnPropertyNames(holder)) {
    const wrapper = wrapperOf.get(Reflect.getOwnPropertyDescriptor(holder, key)?.value);
    if (wrapper) Reflect.defineProperty(holder, key, { value: wrapper });
  }
}

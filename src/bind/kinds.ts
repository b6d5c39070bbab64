// What sort of value something is, as far as wrapping goes.
import { EventEmitter } from 'node:events';
import { types } from 'node:util';

const sourceOf = (fn: object): string => Function.prototype.toString.call(fn);

export const isClass = (fn: object): boolean => Object.hasOwn(fn, 'prototype') && /^class(?![\w$])/.test(sourceOf(fn));

/** An old-style class, or a native one. */
export function hasInstanceMethods(fn: object): boolean {
  const prototype: unknown = Reflect.getOwnPropertyDescriptor(fn, 'prototype')?.value;
  if (typeof prototype !== 'object' || prototype === null || types.isGeneratorFunction(fn)) return false;
  return !isPlainObject(prototype) || Reflect.ownKeys(prototype).some((key) => key !== 'constructor');
}

export function isPlainObject(value: object): boolean {
  return typeof value === 'object' && parentOf(value) === undefined;
}

/** The prototype of `value`, unless it is that of every object or function. */
export function parentOf(value: object): object | undefined {
  const parent = Reflect.getPrototypeOf(value);
  // In a require cycle, Node puts a proxy behind the exports that warns of every look at it.
  const isCommon =
    parent === null || parent === Object.prototype || parent === Function.prototype || types.isProxy(parent);
  return isCommon ? undefined : parent;
}

/** Not an object that happens to be callable, such as an Express app, a model or a query builder. */
export function isPlainFunction(fn: object): boolean {
  const hasMethod = (key: string): boolean => typeof Reflect.getOwnPropertyDescriptor(fn, key)?.value === 'function';
  const parent = Reflect.getPrototypeOf(fn);
  const hasPlainParent = parent === Function.prototype || types.isAsyncFunction(fn) || types.isGeneratorFunction(fn);
  return hasPlainParent && !types.isProxy(fn) && !Object.keys(fn).some(hasMethod);
}

/** Whether the methods of `prototype` are the platform's, so that a wildcard has no business with them. */
export function isPlatformPrototype(prototype: object): boolean {
  const type: unknown = Reflect.getOwnPropertyDescriptor(prototype, 'constructor')?.value;
  if (typeof type !== 'function') return false;
  return type === EventEmitter || sourceOf(type).includes('[native code]') || Object.hasOwn(globalThis, type.name);
}

const PLATFORM_HOLDERS = [globalThis, Array, Date, JSON, Math, Number, Object, Object.prototype, Reflect, String];

/** Whether `fn` is the platform's, as in `exports.isArray = Array.isArray`. Many modules pass on the same one. */
export function isPlatformFunction(fn: object): boolean {
  const name: unknown = Reflect.getOwnPropertyDescriptor(fn, 'name')?.value;
  const isIn = (holder: object): boolean => Reflect.getOwnPropertyDescriptor(holder, name as string)?.value === fn;
  return typeof name === 'string' && PLATFORM_HOLDERS.some(isIn) && sourceOf(fn).includes('[native code]');
}

/** Those that Node writes in JavaScript, so that their text does not tell. The app's own globals come later. */
const NODE_GLOBALS = [globalThis, process, globalThis.console].map((holder) => ({
  holder,
  keys: new Set(Object.getOwnPropertyNames(holder)),
}));

/** Whether `fn` is a function of Node's such as `setTimeout` or `console.log`, which a module only passes on. */
export function isPassedOnGlobal(fn: object): boolean {
  const name = Reflect.getOwnPropertyDescriptor(fn, 'name')?.value as string;
  return NODE_GLOBALS.some(
    ({ holder, keys }) => keys.has(name) && Reflect.getOwnPropertyDescriptor(holder, name)?.value === fn,
  );
}

/** A getter as compilers write them for exports: it calls nothing, so it can be read early. */
export const isPlainGetter = (getter: object | undefined): boolean =>
  getter !== undefined && /^[^(]*\(\)\s*(=>\s*[\w$.[\]'"]+|\{\s*return [\w$.[\]'"]+;?\s*\})$/.test(sourceOf(getter));

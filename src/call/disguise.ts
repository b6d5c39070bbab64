// A few built-ins read a function's insides, which no wrapper can imitate. They are taught to look at the original.
import { syncBuiltinESMExports } from 'node:module';
import { types } from 'node:util';
import { withoutInsertions } from '../base/rewrite-marks';
import type { AnyFunction } from './call';
import { SPY_AIDS } from './spy-aids';

const { apply } = Reflect;

const originals = new WeakMap<object, object>();

export function disguise(standIn: object, original: object): void {
  originals.set(standIn, originalOf(original));
}

/** What `value` stands in for, or else `value`. */
export function originalOf<T>(value: T): T {
  return (originals.get(value as object) as T | undefined) ?? value;
}

/** Gives `standIn` the own properties and the prototype of `original`. Nobody else may hold the original. */
export function imitate<T extends object>(standIn: T, original: object): T {
  for (const key of Reflect.ownKeys(original)) {
    Reflect.defineProperty(standIn, key, Reflect.getOwnPropertyDescriptor(original, key) as PropertyDescriptor);
  }
  const prototype = Reflect.getPrototypeOf(original);
  if (prototype !== Reflect.getPrototypeOf(standIn)) Reflect.setPrototypeOf(standIn, prototype);
  disguise(standIn, original);
  return standIn;
}

/** Puts `replace(original)` in the place of a method, looking like it. Under --frozen-intrinsics that does nothing. */
export function replaceMethod(holder: object, key: string, replace: (original: AnyFunction) => AnyFunction): void {
  const original = Reflect.get(holder, key) as AnyFunction;
  const replacement = replace(original);
  const { method } = {
    method(this: unknown, ...args: unknown[]): unknown {
      return apply(replacement, this, args);
    },
  };
  Reflect.defineProperty(holder, key, { value: imitate(method, original), writable: true });
}

/** In newer V8, a sloppy function inherits `caller` and `arguments`, whose getters throw for a strict wrapper. */
function disguiseStrictness(): void {
  const getterOf = (key: string): AnyFunction | undefined =>
    Reflect.getOwnPropertyDescriptor(Function.prototype, key)?.get;
  // Before that, both are one getter that always throws.
  if (getterOf('caller') === getterOf('arguments')) return;
  for (const key of ['caller', 'arguments']) {
    const original = getterOf(key);
    if (original === undefined) continue;
    const { get } = {
      get(this: unknown): unknown {
        return apply(original, originalOf(this), []);
      },
    };
    Reflect.defineProperty(Function.prototype, key, { get: imitate(get, original) });
  }
}

export function installDisguises(): void {
  disguiseStrictness();
  replaceMethod(
    Function.prototype,
    'toString',
    (toString) =>
      function () {
        return withoutInsertions(apply(toString, originalOf(this), []) as string);
      },
  );
  for (const key of ['isAsyncFunction', 'isGeneratorFunction', 'isProxy', 'isModuleNamespaceObject']) {
    replaceMethod(types, key, (test) => (value) => test(originalOf(value)));
  }
  for (const [holder, key, replace] of SPY_AIDS) if (key in holder) replaceMethod(holder, key, replace);
  syncBuiltinESMExports();
}

// A few built-ins read a function's insides, which no wrapper can imitate. They are taught to look at the original.
import { syncBuiltinESMExports } from 'node:module';
import util, { types } from 'node:util';
import { withoutInsertions } from '../base/rewrite-marks';
import type { AnyFunction } from './call';
import { NativePromise } from './native-promise';
import { noteTake, withoutTaking } from './promise-spy';

const { apply } = Reflect;
const { isPromise } = types;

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
  Reflect.set(holder, key, imitate(method, original));
}

/** Two built-ins would mislead the spies on promises. */
function assistSpies(): void {
  // This one reads `constructor` as `await` does, but leaves a rejection unhandled.
  replaceMethod(
    NativePromise,
    'resolve',
    (resolve) =>
      function (value) {
        return withoutTaking(value, resolve, this, [value]);
      },
  );
  // This one handles a rejection and reads nothing.
  if (!('markPromiseAsHandled' in util)) return;
  replaceMethod(util, 'markPromiseAsHandled', (mark) => (value) => {
    if (isPromise(value)) noteTake(value);
    return mark(value);
  });
}

export function installDisguises(): void {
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
  assistSpies();
  syncBuiltinESMExports();
}

import { types } from 'node:util';
import type { AnyFunction } from './call';
import { disguise, imitate } from './disguise';
import { mirror } from './mirror';
import { makeShell } from './shell';
import type { Site } from './site';

/** Keeps `instance.constructor === Wrapped` true. */
function takeOverPrototype(fn: AnyFunction, wrapper: AnyFunction): void {
  const prototype: unknown = Reflect.getOwnPropertyDescriptor(fn, 'prototype')?.value;
  if (typeof prototype !== 'object' || prototype === null) return;
  if (Reflect.getOwnPropertyDescriptor(prototype, 'constructor')?.value === fn) {
    Reflect.defineProperty(prototype, 'constructor', { value: wrapper });
  }
}

/** Wraps a function that other code may hold too. Whatever either side does to its properties, the other sees. */
export function wrapShared(fn: AnyFunction, site: Site): AnyFunction {
  const shell = makeShell(fn, site, (newTarget) => (newTarget === wrapper ? fn : newTarget));
  // For stack traces and console.dir, which look past the proxy.
  Reflect.defineProperty(shell, 'name', { value: Reflect.getOwnPropertyDescriptor(fn, 'name')?.value });
  const wrapper: AnyFunction = mirror(fn, fitsPrototype(shell, fn) ? shell : withoutPrototype(shell));
  disguise(wrapper, fn);
  takeOverPrototype(fn, wrapper);
  return wrapper;
}

/** A shell's own `prototype` cannot be deleted, so a proxy would have to show it, even for a bound function. */
function fitsPrototype(shell: AnyFunction, fn: AnyFunction): boolean {
  return (
    !Object.hasOwn(shell, 'prototype') || Reflect.getOwnPropertyDescriptor(fn, 'prototype')?.configurable === false
  );
}

function withoutPrototype(shell: AnyFunction): AnyFunction {
  return new Proxy(shell.bind(undefined), {
    apply: (_, self, args) => Reflect.apply(shell, self, args),
    construct: (_, args, newTarget) => Reflect.construct(shell, args, newTarget),
  });
}

/** Wraps a function that the source has just made, and that nobody else holds. The wrapper is a plain function. */
export function wrapFresh(fn: AnyFunction, site: Site, owner: unknown): AnyFunction {
  // Only a proxy prints as the generator function that it stands for.
  if (types.isGeneratorFunction(fn)) return wrapShared(fn, site);
  let asksForNewTarget: boolean | undefined;
  // In stack traces, V8 names an instance after its `new.target`.
  const newTargetFor = (outer: AnyFunction): AnyFunction => {
    asksForNewTarget ??= /\bnew\s*\.\s*target\b/.test(Function.prototype.toString.call(fn));
    if (outer !== wrapper || asksForNewTarget) return outer;
    return fn.prototype === wrapper.prototype || Reflect.set(fn, 'prototype', wrapper.prototype) ? fn : outer;
  };
  const wrapper: AnyFunction = imitate(makeShell(fn, site, newTargetFor, owner), fn);
  takeOverPrototype(fn, wrapper);
  return wrapper;
}

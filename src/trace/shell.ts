// The functions that stand in for traced ones. Each kind of function has a shell of the same kind.
import { types } from 'node:util';
import { type AnyFunction, end, isIdle, prepare, runInside, start } from './call';
import { withCallback } from './callback';
import type { Site } from './site';
import { traceGenerator } from './trace-generator';
import { traceSync } from './trace-sync';

const { apply, construct } = Reflect;

function methodShell(fn: AnyFunction, site: Site, owner: unknown): AnyFunction {
  return {
    traced(this: unknown, ...args: unknown[]): unknown {
      const call = isIdle(site) ? undefined : prepare(site, owner ?? this, args);
      return call === undefined ? apply(fn, this, args) : traceSync(site, call, fn, this);
    },
  }.traced;
}

function builderOf(fn: AnyFunction, newTarget: AnyFunction): AnyFunction {
  return (...args) => construct(fn, args, newTarget);
}

/** `newTargetFor` gives what the function's own code knows as `new.target`. */
function constructorShell(fn: AnyFunction, site: Site, newTargetFor: (outer: AnyFunction) => AnyFunction): AnyFunction {
  return function traced(this: unknown, ...args: unknown[]): unknown {
    const target = new.target === undefined ? fn : builderOf(fn, newTargetFor(new.target));
    const self = new.target === undefined ? this : undefined;
    const call = isIdle(site) ? undefined : prepare(site, self, args);
    return call === undefined ? apply(target, self, args) : traceSync(site, call, target, self);
  };
}

// Nobody else holds the promise of an async function, so the shell's own can take its place.
function asyncShell(fn: AnyFunction, site: Site, owner: unknown): AnyFunction {
  return {
    async traced(this: unknown, ...args: unknown[]): Promise<unknown> {
      const call = isIdle(site) ? undefined : prepare(site, owner ?? this, args);
      if (call === undefined) return await apply(fn, this, args);
      start(call);
      const { endOn } = call.plan.rule;
      const given = endOn === 'callback' ? withCallback(call) : args;
      try {
        const promise = runInside(call, fn, this, given);
        if (endOn === 'return') end(call, false, promise);
        const result: unknown = await promise;
        if (given === args) end(call, false, result);
        return result;
      } catch (error) {
        end(call, true, error);
        throw error;
      }
    },
  }.traced;
}

// A real generator around the app's would delay its parameters and add microtasks to each step.
function generatorShell(fn: AnyFunction, site: Site): AnyFunction {
  const isAsync = types.isAsyncFunction(fn);
  return {
    traced(this: unknown, ...args: unknown[]): unknown {
      const call = isIdle(site) ? undefined : prepare(site, this, args);
      return call === undefined ? apply(fn, this, args) : traceGenerator(site, call, fn, this, isAsync);
    },
  }.traced;
}

const PROBE = { construct: () => PROBE };

function isConstructor(fn: AnyFunction): boolean {
  const hasPrototype = Object.hasOwn(fn, 'prototype');
  // Only bound and native functions are constructors without a prototype, and asking them costs a throw.
  if (!hasPrototype && !Function.prototype.toString.call(fn).endsWith('[native code] }')) return false;
  try {
    construct(new Proxy(fn, PROBE), []);
    return true;
  } catch {
    return false;
  }
}

/** Expressions read `owner` as `this`, if there is one: an arrow function ignores what it is called on. */
export function makeShell(
  fn: AnyFunction,
  site: Site,
  newTargetFor: (outer: AnyFunction) => AnyFunction,
  owner?: unknown,
): AnyFunction {
  if (types.isGeneratorFunction(fn)) return generatorShell(fn, site);
  if (types.isAsyncFunction(fn)) return asyncShell(fn, site, owner);
  return isConstructor(fn) ? constructorShell(fn, site, newTargetFor) : methodShell(fn, site, owner);
}

// Traces a function that has no probe by a proxy. Its target is a function of the same kind as the original.
import { types } from 'node:util';
import { disguise } from '../platform/disguise';
import type { AnyFunction } from './call';
import { mirror } from './mirror';
import { fail } from './probe-helpers';
import type { FunctionKind, RunningCall } from './running-call';
import type { TracedFunction } from './traced-function';
import { traceSteps } from './wrap-generator';

const { apply, construct } = Reflect;
const { isAsyncFunction, isGeneratorFunction } = types;

export const kindOf = (fn: AnyFunction): FunctionKind =>
  isGeneratorFunction(fn) ? 'generator' : isAsyncFunction(fn) ? 'async' : 'sync';

function withCallback(call: RunningCall, args: unknown[]): unknown[] {
  if (call.callback === undefined) return args;
  const replaced = [...args];
  call.replaceCallbackIn(replaced, 0);
  return replaced;
}

function runSync(call: RunningCall, fn: AnyFunction, self: unknown, args: unknown[]): unknown {
  let result: unknown;
  try {
    result = apply(fn, self, withCallback(call, args));
  } catch (error) {
    fail(call, error);
  } finally {
    result = call.exit(result) ?? result;
  }
  return result;
}

function methodTarget(fn: AnyFunction, traced: TracedFunction): AnyFunction {
  return {
    traced(this: unknown, ...args: unknown[]): unknown {
      const call = traced.start(this, args);
      return call === undefined ? apply(fn, this, args) : runSync(call, fn, this, args);
    },
  }.traced;
}

/** `newTargetFor` gives what the function's own code knows as `new.target`. */
function constructorTarget(
  fn: AnyFunction,
  tracedFunction: TracedFunction,
  newTargetFor: (outer: AnyFunction) => AnyFunction,
): AnyFunction {
  const builder =
    (newTarget: AnyFunction): AnyFunction =>
    (...args) =>
      construct(fn, args, newTarget);
  return function traced(this: unknown, ...args: unknown[]): unknown {
    const target = new.target === undefined ? fn : builder(newTargetFor(new.target));
    const self = new.target === undefined ? this : undefined;
    const call = tracedFunction.start(self, args);
    return call === undefined ? apply(target, self, args) : runSync(call, target, self, args);
  };
}

// Nobody else holds the promise of an async function, so ours can take its place.
function asyncTarget(fn: AnyFunction, traced: TracedFunction): AnyFunction {
  return {
    async traced(this: unknown, ...args: unknown[]): Promise<unknown> {
      const call = traced.start(this, args);
      if (call === undefined) return await apply(fn, this, args);
      let result: unknown;
      try {
        result = await call.suspend(apply(fn, this, withCallback(call, args)), false);
      } catch (error) {
        call.fail(error);
        return call.exit(undefined) ?? fail(undefined, error);
      }
      return call.exit(result) ?? result;
    },
  }.traced;
}

// A real generator around the app's would delay its parameters and add microtasks to each step.
function generatorTarget(fn: AnyFunction, traced: TracedFunction, isAsync: boolean): AnyFunction {
  return {
    traced(this: unknown, ...args: unknown[]): unknown {
      const call = traced.prepare(this, args)?.beforeFirstStep();
      if (call === undefined) return apply(fn, this, args);
      try {
        const generator = apply(fn, this, withCallback(call, args)) as object;
        traceSteps(call, generator, isAsync);
        return generator;
      } catch (error) {
        // Parameters are evaluated at the call, before any step.
        fail(call, error);
      }
    },
  }.traced;
}

const CONSTRUCTS_NOTHING = { construct: () => CONSTRUCTS_NOTHING };

function isConstructor(fn: AnyFunction): boolean {
  const hasPrototype = Object.hasOwn(fn, 'prototype');
  // Only bound and native functions are constructors without a prototype, and asking them costs a throw.
  if (!hasPrototype && !Function.prototype.toString.call(fn).endsWith('[native code] }')) return false;
  try {
    construct(new Proxy(fn, CONSTRUCTS_NOTHING), []);
    return true;
  } catch {
    return false;
  }
}

/** `fn`, with its own probe skipped, so that a call through the wrapper makes one span. */
function skippingProbe(fn: AnyFunction, probed: TracedFunction): AnyFunction {
  const skipping = <T>(work: () => T): T => {
    probed.skipsNextCall = true;
    try {
      return work();
    } finally {
      probed.skipsNextCall = false;
    }
  };
  return new Proxy(fn, {
    apply: (_, self, args) => skipping(() => apply(fn, self, args)),
    construct: (_, args, newTarget) => skipping(() => construct(fn, args, newTarget)),
  });
}

/** Keeps `instance.constructor === Wrapped` true. */
function takeOverPrototype(fn: AnyFunction, wrapper: AnyFunction): void {
  const prototype: unknown = Reflect.getOwnPropertyDescriptor(fn, 'prototype')?.value;
  if (typeof prototype !== 'object' || prototype === null) return;
  if (Reflect.getOwnPropertyDescriptor(prototype, 'constructor')?.value === fn) {
    Reflect.defineProperty(prototype, 'constructor', { value: wrapper });
  }
}

/** A target's own `prototype` cannot be deleted, so a proxy would have to show it, even for a bound function. */
function fitsPrototype(target: AnyFunction, fn: AnyFunction): boolean {
  return (
    !Object.hasOwn(target, 'prototype') || Reflect.getOwnPropertyDescriptor(fn, 'prototype')?.configurable === false
  );
}

function withoutPrototype(target: AnyFunction): AnyFunction {
  return new Proxy(target.bind(undefined), {
    apply: (_, self, args) => apply(target, self, args),
    construct: (_, args, newTarget) => construct(target, args, newTarget),
  });
}

/**
 * Whatever the app does to the properties of `fn` or of its wrapper, the other shows. `probed` is given if `fn` has a
 * probe that other closures share.
 */
export function wrap(fn: AnyFunction, traced: TracedFunction, probed?: TracedFunction): AnyFunction {
  const inner = probed ? skippingProbe(fn, probed) : fn;
  const kind = kindOf(fn);
  let target: AnyFunction;
  if (kind === 'generator') target = generatorTarget(inner, traced, isAsyncFunction(fn));
  else if (kind === 'async') target = asyncTarget(inner, traced);
  else if (isConstructor(fn)) target = constructorTarget(inner, traced, (outer) => (outer === wrapper ? fn : outer));
  else target = methodTarget(inner, traced);
  // For stack traces and console.dir, which look past the proxy.
  Reflect.defineProperty(target, 'name', { value: Reflect.getOwnPropertyDescriptor(fn, 'name')?.value });
  const wrapper: AnyFunction = mirror(fn, fitsPrototype(target, fn) ? target : withoutPrototype(target));
  disguise(wrapper, fn);
  takeOverPrototype(fn, wrapper);
  return wrapper;
}

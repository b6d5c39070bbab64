// Traces a call of a generator function, from the first `next` until it is done. The app gets the generator itself,
// which carries our three methods as hidden properties for that long.
import { type AnyFunction, type Call, end, needsOutcome, runInside, start } from './call';
import { callbackIndex } from './callback';
import { imitate } from './disguise';
import { nativeThen } from './native-promise';
import { rethrow } from './rethrow';
import type { Site } from './site';
import { traceSync } from './trace-sync';

const { apply, defineProperty, deleteProperty } = Reflect;

const STEP_NAMES = ['next', 'return', 'throw'] as const;

interface Run {
  readonly call: Call;
  readonly isAsync: boolean;
  hasStarted: boolean;
  isInStep: boolean;
}

const runs = new WeakMap<object, Run>();

function release(generator: object): void {
  runs.delete(generator);
  for (const name of STEP_NAMES) deleteProperty(generator, name);
}

function takeStep(generator: object, run: Run, step: AnyFunction, args: unknown[]): unknown {
  const { call, isAsync } = run;
  const onResult = (result: unknown): unknown => {
    const { done, value } = result as IteratorResult<unknown>;
    if (!done) return result;
    release(generator);
    end(call, false, value);
    return result;
  };
  const onFailure = (error: unknown): never => {
    release(generator);
    end(call, true, error);
    rethrow(error);
  };

  run.isInStep = !isAsync;
  try {
    const result = runInside(call, step, generator, args);
    return isAsync ? apply(nativeThen, result, [onResult, onFailure]) : onResult(result);
  } catch (error) {
    return onFailure(error);
  } finally {
    run.isInStep = false;
  }
}

/** Gives false where the call is held back and nothing is recorded of it. */
function startRun({ call }: Run): boolean {
  start(call);
  return call.context !== undefined || needsOutcome(call);
}

function makeTracedStep(step: AnyFunction, isNext: boolean): AnyFunction {
  const { traced } = {
    traced(this: unknown, ...args: unknown[]): unknown {
      const generator = this as object;
      const run = runs.get(generator);
      // A generator that is resumed from inside itself throws and lives on.
      if (run === undefined || run.isInStep) return apply(step, generator, args);
      run.hasStarted ||= isNext && startRun(run);
      if (run.hasStarted) return takeStep(generator, run, step, args);
      release(generator);
      return apply(step, generator, args);
    },
  };
  return imitate(traced, step);
}

/** By the method that they stand in for, so that generators share them as they share those. */
const tracedSteps = new WeakMap<AnyFunction, AnyFunction>();

function takeOverSteps(generator: object): void {
  for (const name of STEP_NAMES) {
    const step = (generator as Record<string, AnyFunction>)[name];
    if (typeof step !== 'function') continue;
    if (!tracedSteps.has(step)) tracedSteps.set(step, makeTracedStep(step, name === 'next'));
    defineProperty(generator, name, { value: tracedSteps.get(step), writable: true, configurable: true });
  }
}

export function traceGenerator(site: Site, call: Call, fn: AnyFunction, self: unknown, isAsync: boolean): unknown {
  const { endOn } = call.plan.rule;
  if (endOn === 'return' || (endOn === 'callback' && callbackIndex(call) >= 0)) return traceSync(site, call, fn, self);

  let generator: object;
  try {
    generator = apply(fn, self, call.args) as object;
  } catch (error) {
    // Parameters are taken apart at the call, before any step.
    start(call);
    end(call, true, error);
    rethrow(error);
  }
  runs.set(generator, { call, isAsync, hasStarted: false, isInStep: false });
  takeOverSteps(generator);
  return generator;
}

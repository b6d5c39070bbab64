// Traces a call of a wrapped generator function, from the first `next` until it is done. The app gets the generator
// itself, which carries our three methods as hidden properties for that long.
import { imitate } from '../platform/disguise';
import type { AnyFunction } from './call';
import { fail } from './probe-helpers';
import { nativeThen } from './promise-spy';
import type { RunningCall } from './running-call';

const { apply, defineProperty, deleteProperty } = Reflect;

const STEP_NAMES = ['next', 'return', 'throw'] as const;

interface GeneratorState {
  readonly call: RunningCall;
  readonly isAsync: boolean;
  hasStarted: boolean;
  isInStep: boolean;
}

const states = new WeakMap<object, GeneratorState>();

function release(generator: object): void {
  states.delete(generator);
  for (const name of STEP_NAMES) deleteProperty(generator, name);
}

function takeStep(generator: object, state: GeneratorState, step: AnyFunction, args: unknown[]): unknown {
  const { call, isAsync } = state;
  const onResult = (result: unknown): unknown => {
    const { done, value } = result as IteratorResult<unknown>;
    if (!done) return result;
    release(generator);
    call.exit(value);
    return result;
  };
  const onFailure = (error: unknown): never => {
    release(generator);
    fail(call, error);
  };

  state.isInStep = true;
  try {
    call.resume();
    const result = apply(step, generator, args);
    return isAsync ? apply(nativeThen, result, [onResult, onFailure]) : onResult(result);
  } catch (error) {
    return onFailure(error);
  } finally {
    state.isInStep = false;
    call.pause();
  }
}

function makeTracedStep(step: AnyFunction, isNext: boolean): AnyFunction {
  const { traced } = {
    traced(this: unknown, ...args: unknown[]): unknown {
      const generator = this as object;
      const state = states.get(generator);
      // A generator that is resumed from inside itself throws and lives on.
      if (state === undefined || state.isInStep) return apply(step, generator, args);
      state.hasStarted ||= isNext;
      if (state.hasStarted) return takeStep(generator, state, step, args);
      release(generator);
      return apply(step, generator, args);
    },
  };
  return imitate(traced, step);
}

/** By the method that they replace, so that generators share them as they share those. */
const tracedSteps = new WeakMap<AnyFunction, AnyFunction>();

export function traceSteps(call: RunningCall, generator: object, isAsync: boolean): void {
  states.set(generator, { call, isAsync, hasStarted: false, isInStep: false });
  for (const name of STEP_NAMES) {
    const step = (generator as Record<string, AnyFunction>)[name];
    if (typeof step !== 'function') continue;
    if (!tracedSteps.has(step)) tracedSteps.set(step, makeTracedStep(step, name === 'next'));
    defineProperty(generator, name, { value: tracedSteps.get(step), writable: true, configurable: true });
  }
}

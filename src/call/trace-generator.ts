import { type AnyFunction, type Call, end, runInside, start } from './call';
import { traceSync } from './trace-sync';
import { withCallback } from './callback';
import type { Site } from './site';

const STEPS = ['next', 'return', 'throw'] as const;
const { then } = Promise.prototype;

/**
 * Traces a call of a generator function, from the first `next` until it is done. The app gets the generator itself,
 * which carries our three methods as hidden properties for that long.
 */
export function traceGenerator(site: Site, call: Call, fn: AnyFunction, self: unknown, isAsync: boolean): unknown {
  const { endOn } = call.plan.rule;
  if (endOn === 'return' || (endOn === 'callback' && withCallback(call) !== call.args)) {
    return traceSync(site, call, fn, self);
  }

  const generator = Reflect.apply(fn, self, call.args) as Record<string, AnyFunction>;
  let hasStarted = false;
  let isRunning = false;

  const finish = (threw: boolean, value: unknown): void => {
    for (const step of STEPS) Reflect.deleteProperty(generator, step);
    if (hasStarted) end(call, threw, value);
  };
  const onStep = (step: unknown): unknown => {
    const { done, value } = step as IteratorResult<unknown>;
    if (done) finish(false, value);
    return step;
  };
  const onFailure = (error: unknown): never => {
    finish(true, error);
    throw error;
  };

  for (const name of STEPS) {
    const step = generator[name];
    if (typeof step !== 'function') continue;
    const value = function (this: unknown, ...args: unknown[]): unknown {
      // A generator that is resumed from inside itself throws and lives on.
      if (this !== generator || call.ended || isRunning) return Reflect.apply(step, this, args);
      if (!hasStarted && name !== 'next') {
        call.ended = true;
        finish(false, undefined);
        return Reflect.apply(step, this, args);
      }
      if (!hasStarted) start(call);
      hasStarted = true;
      isRunning = !isAsync;
      let outcome: unknown;
      try {
        outcome = runInside(call, step, this, args);
      } catch (error) {
        onFailure(error);
      } finally {
        isRunning = false;
      }
      return isAsync ? then.call(outcome, onStep, onFailure) : onStep(outcome);
    };
    Object.defineProperty(generator, name, { value, writable: true, configurable: true });
  }
  return generator;
}

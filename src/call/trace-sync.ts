import { types } from 'node:util';
import { type AnyFunction, type Call, end, reportFault, runInside, start } from './call';
import { withCallback } from './callback';
import { isObject, propertyOf } from './error-facts';
import { startSpying, stopSpying } from './promise-spy';
import type { Site } from './site';
import { watchOnceTaken, watchPromise } from './watch-promise';

const { isPromise } = types;

/** Traces a call of a function that is neither `async` nor a generator. */
export function traceSync(site: Site, call: Call, fn: AnyFunction, self: unknown): unknown {
  start(call);
  const { endOn } = call.plan.rule;
  const args = endOn === 'callback' ? withCallback(call) : call.args;
  const endsOnCallback = args !== call.args;
  // The spy costs about as much as the span, so it serves a function's first call and functions that return promises.
  const spying = site.expectsPromise && endOn !== 'return' && !endsOnCallback;
  if (spying) startSpying();
  try {
    const result = runInside(call, fn, self, args);
    if (endsOnCallback) return result;
    site.expectsPromise = site.hasReturnedPromise;
    if (endOn === 'return' || !isObject(result)) end(call, false, result);
    else endWithObject(site, call, result, spying);
    return result;
  } catch (error) {
    end(call, true, error);
    throw error;
  } finally {
    if (spying) stopSpying();
  }
}

function endWithObject(site: Site, call: Call, result: object, wasSpiedOn: boolean): void {
  try {
    if (isPromise(result)) {
      site.expectsPromise = site.hasReturnedPromise = true;
      return wasSpiedOn ? watchPromise(call, result) : watchOnceTaken(call, result);
    }
    // Calling then() starts a Knex query, so other thenables are watched only on request.
    const then = call.plan.rule.endOn === 'thenable' && propertyOf(result, 'then');
    if (typeof then !== 'function') return end(call, false, result);
    then.call(
      result,
      (value: unknown) => end(call, false, value),
      (reason: unknown) => end(call, true, reason),
    );
  } catch (error) {
    reportFault(call.plan, error);
    end(call, false, undefined);
  }
}

import { types } from 'node:util';
import type { Context } from '@opentelemetry/api';
import { type AnyFunction, type Call, end, needsOutcome, reportFault, start } from './call';
import { withCallback } from './callback';
import { isObject, propertyOf } from '../values/objects';
import { NativePromise, nativeThen } from './native-promise';
import { ensureRoom, nesting } from './nesting';
import { spiedCalls, startSpying, stopSpying } from './new-promises';
import { rethrow } from './rethrow';
import type { Site } from './site';
import { watchPromise } from './watch-promise';
import { watchThenable } from './watch-thenable';

const { apply } = Reflect;
const { isPromise } = types;

/** Traces a call of a function that is neither `async` nor a generator. */
export function traceSync(site: Site, call: Call, fn: AnyFunction, self: unknown): unknown {
  start(call);
  const { context, plan } = call;
  const { telemetry } = plan;
  const { endOn } = plan.rule;
  const args = endOn === 'callback' ? withCallback(call) : call.args;
  const endsOnCallback = args !== call.args;
  // The spies cost about as much as the span, so they serve a function's first call and functions that return promises.
  const isSpiedOn = site.expectsPromise && endOn !== 'return' && !endsOnCallback && needsOutcome(call);
  if (isSpiedOn) spiedCalls.depth++;
  nesting.depth++;
  let before: Context | undefined;
  try {
    ensureRoom();
    if (isSpiedOn) startSpying();
    // In place, because each frame of ours pushes one of the app's out of an error's stack.
    before = context && telemetry.enter(context);
    const result = context && !before ? telemetry.runIn(context, fn, self, args) : apply(fn, self, args);
    if (endsOnCallback) return result;
    site.expectsPromise = site.hasReturnedPromise;
    if (endOn === 'return' || !isObject(result)) end(call, false, result);
    else endWithObject(site, call, result, isSpiedOn);
    return result;
  } catch (error) {
    end(call, true, error);
    rethrow(error);
  } finally {
    nesting.depth--;
    if (isSpiedOn && --spiedCalls.depth === 0) stopSpying();
    if (before) telemetry.leave(before);
  }
}

/** The `then` of a thenable that the rule asks to wait for. A subclass of Promise may have a lazy one of its own. */
function foreignThen({ plan }: Call, result: object): AnyFunction | undefined {
  // Calling then() starts a Knex query, so it is done only on request.
  const then = plan.rule.endOn === 'thenable' && propertyOf(result, 'then');
  if (typeof then !== 'function') return undefined;
  const isForeign = !isPromise(result) || (result instanceof NativePromise && then !== nativeThen);
  return isForeign ? (then as AnyFunction) : undefined;
}

function endWithObject(site: Site, call: Call, result: object, wasSpiedOn: boolean): void {
  try {
    const then = foreignThen(call, result);
    if (then !== undefined && needsOutcome(call)) return watchThenable(call, result, then);
    if (!isPromise(result)) return end(call, false, result);
    site.expectsPromise = site.hasReturnedPromise = true;
    if (needsOutcome(call)) watchPromise(call, result, wasSpiedOn);
    else end(call, false, result);
  } catch (error) {
    reportFault(call.plan, error);
    end(call, false, undefined);
  }
}

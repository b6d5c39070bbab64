// One traced call, from the choice of its rule to the end of its span. Nothing here throws.
import { type Attributes, type Context, type Span, isSpanContextValid, trace } from '@opentelemetry/api';
import { monotonicTime } from '../base/clock';
import { ownWork } from '../base/own-work';
import { reasonOf, warn } from '../base/warn';
import type { Attribute } from '../config/types';
import type { CallScope } from '../values/readers';
import { ensureRoom, nesting } from './nesting';
import { judge, recordOutcome } from './outcome';
import type { Plan } from './plan';
import { edition } from './session';
import { type Site, refreshPlans } from './site';

export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;

export interface Call extends CallScope {
  /** A call keeps its plan, so it ends under the rule that it began with. */
  readonly plan: Plan;
  name: string;
  attributes: Attributes | undefined;
  /** Its own span, or under `currentSpan` the one that it adds to. A call that is held back has none. */
  span: Span | undefined;
  /** The caller's context, once the call has started. */
  parent: Context | undefined;
  /** The context to run in, if the call has a span of its own. */
  context: Context | undefined;
  startedAt: number;
  ended: boolean;
}

const { apply } = Reflect;
const { isPrototypeOf } = Object.prototype;

/** Whether a call of `site` needs no attention now. This is all that an idle function pays for. */
export function isIdle(site: Site): boolean {
  return (site.plans.length === 0 && site.edition === edition.number) || ownWork.depth > 0;
}

function isCallOn(heir: object, self: unknown): boolean {
  return self === heir || self === undefined || isPrototypeOf.call(heir, self as object);
}

function readInto(
  known: Attributes | undefined,
  attributes: readonly Attribute[],
  scope: CallScope,
): Attributes | undefined {
  for (const { key, read } of attributes) {
    const value = read(scope);
    if (value !== undefined) (known ??= {})[key] = value;
  }
  return known;
}

/** Chooses the rule that serves this call, if one does, and reads what it wants from the arguments. */
export function prepare(site: Site, self: unknown, args: readonly unknown[]): Call | undefined {
  ownWork.depth++;
  try {
    if (site.edition !== edition.number) refreshPlans(site);
    for (const plan of site.plans) {
      if (plan.heir !== undefined && !isCallOn(plan.heir, self)) continue;
      const call: Call = {
        args,
        self,
        result: undefined,
        error: undefined,
        plan,
        name: plan.name,
        attributes: undefined,
        span: undefined,
        parent: undefined,
        context: undefined,
        startedAt: 0,
        ended: false,
      };
      const { when, spanName } = plan.rule;
      if (when !== undefined && !when(call)) continue;
      if (typeof spanName === 'function') call.name = spanName(call) || plan.name;
      call.attributes = readInto(undefined, plan.startAttributes, call);
      return call;
    }
  } catch (error) {
    reportFault(site.edition === edition.number ? site.plans[0] : undefined, error);
  } finally {
    ownWork.depth--;
  }
  return undefined;
}

function hasSpan(context: Context): boolean {
  const spanContext = trace.getSpanContext(context);
  return spanContext !== undefined && isSpanContextValid(spanContext);
}

export function start(call: Call): void {
  const { plan, attributes } = call;
  const { rule, telemetry } = plan;
  ownWork.depth++;
  try {
    if (plan.meter !== undefined) call.startedAt = monotonicTime();
    const parent = (call.parent = telemetry.activeContext());
    if (rule.currentSpan) {
      call.span = trace.getSpan(parent);
      if (attributes !== undefined) call.span?.setAttributes(attributes);
    } else if ((!rule.requireParent || hasSpan(parent)) && (plan.admits === undefined || plan.admits())) {
      // The span keeps the object that it gets, and the meter still needs ours.
      const own = plan.meter === undefined ? attributes : { ...attributes };
      call.span = telemetry.startSpan(plan.origin, call.name, own, parent);
      call.context = telemetry.contextWith(parent, call.span);
    }
  } catch (error) {
    reportFault(plan, error);
  } finally {
    ownWork.depth--;
  }
}

/** Calls `fn` with the call's span active. What `fn` throws passes through. */
export function runInside(call: Call, fn: AnyFunction, self: unknown, args: readonly unknown[]): unknown {
  const { context } = call;
  const { telemetry } = call.plan;
  let before: Context | undefined;
  nesting.depth++;
  try {
    ensureRoom();
    before = context && telemetry.enter(context);
    return context && !before ? telemetry.runIn(context, fn, self, args) : apply(fn, self, args);
  } finally {
    nesting.depth--;
    if (before) telemetry.leave(before);
  }
}

/** Whether anything is recorded of how a started call ends. If not, what it returns need not be watched. */
export function needsOutcome({ plan, span, context }: Call): boolean {
  if (plan.meter !== undefined) return true;
  return context === undefined ? span !== undefined && plan.endAttributes.length > 0 : isRecording(span);
}

function isRecording(span: Span | undefined): span is Span {
  try {
    return span !== undefined && span.isRecording();
  } catch {
    // The span may be of the app's making.
    return false;
  }
}

function recordEnd(call: Call, threw: boolean): void {
  const { plan, span } = call;
  const recording = isRecording(span) ? span : undefined;
  if (recording === undefined && plan.meter === undefined) return;
  const late = readInto(undefined, plan.endAttributes, call);
  const outcome = judge(plan, call, threw);
  const seconds = plan.meter === undefined ? 0 : (monotonicTime() - call.startedAt) / 1000;
  if (late !== undefined) recording?.setAttributes(late);
  if (recording && call.context && outcome) recordOutcome(recording, outcome, plan.redactor);
  plan.meter?.(call, { ...call.attributes, ...late }, seconds, outcome?.errorType);
}

/** Ends the call with its result, or with what it threw. Only the first end counts. */
export function end(call: Call, threw: boolean, value: unknown): void {
  if (call.ended) return;
  call.ended = true;
  if (threw) call.error = value;
  else call.result = value;
  ownWork.depth++;
  try {
    try {
      if (threw || call.plan.readsEnd) recordEnd(call, threw);
    } finally {
      if (call.context !== undefined) call.span?.end();
    }
  } catch (error) {
    reportFault(call.plan, error);
  } finally {
    ownWork.depth--;
  }
}

/** A full stack is no fault of ours, and the app meets it by itself. */
export function reportFault(plan: Plan | undefined, error: unknown): void {
  try {
    if (reasonOf(error) === 'Maximum call stack size exceeded') return;
    if (plan) return plan.fault(error);
    warn(`a function runs untraced, because its rules could not be applied: ${reasonOf(error)}. Please report this.`);
  } catch {
    // There is no room even to ask.
  }
}

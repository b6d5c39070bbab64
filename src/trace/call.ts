// What is recorded of one call: its span and its metrics, from start to end. Nothing here throws.
import { type Attributes, type Context, type Span, isSpanContextValid, trace } from '@opentelemetry/api';
import { monotonicTime } from '../base/clock';
import { shortCallTotal } from '../base/run-log';
import { ownWork } from '../base/own-work';
import type { Attribute } from '../config/types';
import type { CallScope } from '../values/readers';
import { DeferredSpan, nearestLive } from './deferred-span';
import { redactAll } from './failure';
import { recordOutcome, resolveStatus } from './outcome';
import { type Plan, reportFault } from './plan';
import { CALL_KEY } from './telemetry';

export type AnyFunction = (this: unknown, ...args: unknown[]) => unknown;

const SHORT_CALLS = 'nocode.short_calls';
/** How long after the end of its root a trace still takes new calls under `**`. */
const MAX_TRACE_IDLE_MS = 5000;
const NO_ARGUMENTS: readonly unknown[] = [];

function readInto(
  known: Attributes | undefined,
  attributes: readonly Attribute[],
  scope: CallScope,
): Attributes | undefined {
  for (let index = 0; index < attributes.length; index++) {
    const { key, read } = attributes[index] as Attribute;
    const value = read(scope);
    if (value !== undefined) (known ??= {})[key] = value;
  }
  return known;
}

/** A span keeps the object that it gets, so it gets a copy of those that a meter needs too, cut to its own limit. */
function forSpan(attributes: Attributes, { meter, redactor }: Plan): Attributes {
  if (meter === undefined) return attributes;
  return redactor.forMetrics ? redactAll(attributes, redactor) : { ...attributes };
}

// Asking a deferred span for its ids would make it real.
const isValidParent = (span: Span | undefined): boolean =>
  span instanceof DeferredSpan || (span !== undefined && isSpanContextValid(span.spanContext()));

const isLocalParent = (span: Span | undefined): boolean =>
  span instanceof DeferredSpan || (isValidParent(span) && !span?.spanContext().isRemote);

function isRecording(span: Span | undefined): span is Span {
  try {
    return span !== undefined && span.isRecording();
  } catch {
    // The span may be of the app's making.
    return false;
  }
}

export class Call implements CallScope {
  result: unknown = undefined;
  error: unknown = undefined;
  ended = false;
  /** Its own span, or under `currentSpan` the one that it adds to. A call that is held back has none. */
  protected span: Span | undefined = undefined;
  /** The caller's context, from the start of the call to its end. */
  protected parent: Context | undefined = undefined;
  /** The context to run in, if the call has a span of its own. */
  protected context: Context | undefined = undefined;
  /** Whether the spans so far are sent when it ends, and the promise of that. */
  protected flushes = false;
  protected flushed: Promise<void> | undefined = undefined;
  protected startedAt = 0;
  /** For `BackOff.record`, until the call leaves the stack. */
  protected uncountedAtStart: number | undefined = undefined;
  private name: string | undefined = undefined;
  private attributes: Attributes | undefined = undefined;
  /** The nearest call above it that has a span. */
  private outer: Call | undefined = undefined;
  /** The outermost call of its trace. */
  private root: Call = this;
  private rootEndedAt = Infinity;
  private shortCalls = 0;

  /** A call keeps its plan, so it ends under the rule that it began with. */
  constructor(
    readonly plan: Plan,
    public self: unknown,
    public args: readonly unknown[],
  ) {}

  /** Says whether the rule's `when` holds, and if so reads what the rule wants from the arguments. */
  readArguments(): boolean {
    const { rule, startAttributes } = this.plan;
    const { when, spanName } = rule;
    if (when !== undefined && !when(this)) return false;
    if (typeof spanName === 'function') this.name = spanName(this);
    this.attributes = readInto(undefined, startAttributes, this);
    return true;
  }

  protected start(): void {
    const { plan, attributes } = this;
    const { rule } = plan;
    ownWork.depth++;
    try {
      this.flushes = rule.flush;
      if (plan.isTimed) this.startedAt = monotonicTime();
      const parent = (this.parent = plan.telemetry.activeContext());
      const parentSpan = trace.getSpan(parent);
      if (rule.currentSpan) {
        this.span = parentSpan;
        if (attributes !== undefined) parentSpan?.setAttributes(forSpan(attributes, plan));
      } else if ((!rule.requireParent || isValidParent(parentSpan)) && (plan.rateLimiter?.() ?? true)) {
        this.startSpan(parent, parentSpan);
      }
    } catch (error) {
      reportFault(plan, error);
    } finally {
      ownWork.depth--;
    }
  }

  private startSpan(active: Context, activeSpan: Span | undefined): void {
    const { plan } = this;
    const { rule, telemetry } = plan;
    const outer = activeSpan && (active.getValue(CALL_KEY) as Call | undefined);
    const isNewTrace =
      activeSpan !== undefined && (rule.newTrace || (plan.leavesOldTraces && this.isLate(outer, activeSpan)));
    const [parent, parentSpan] = isNewTrace ? [trace.deleteSpan(active), undefined] : [active, activeSpan];
    const linked = isNewTrace ? nearestLive(activeSpan) : undefined;
    if (outer !== undefined && !isNewTrace) {
      this.outer = outer;
      this.root = outer.root;
    }
    if (plan.flushesRoots && !isLocalParent(parentSpan)) this.flushes = true;
    const name = this.name || plan.name;
    const attributes = this.attributes && forSpan(this.attributes, plan);
    if (rule.minDurationMs > 0) {
      this.span = new DeferredSpan(plan, name, attributes, parent, parentSpan, linked, this.startedAt);
    } else {
      const link = isValidParent(linked) ? linked?.spanContext() : undefined;
      this.span = telemetry.startSpan(plan.origin, name, attributes, parent, undefined, link);
      // A function is judged by its own time, and not by that of its span.
      if (plan.backOff !== undefined) this.startedAt = monotonicTime();
    }
    this.context = telemetry.contextWith(parent, this.span, this);
  }

  /** Whether the call comes from a timer or a server that was started inside a trace that is long over. */
  private isLate(outer: Call | undefined, parentSpan: Span): boolean {
    if (outer === undefined || this.startedAt - outer.root.rootEndedAt <= MAX_TRACE_IDLE_MS) return false;
    if (parentSpan !== outer.span) return !isRecording(parentSpan);
    // A poller may start its next round just before it ends, so that each round has a parent that is still open.
    const { plan } = this;
    return outer.ended || (outer.plan === plan && outer.outer?.plan === plan && outer.outer.ended);
  }

  /** Whether anything is recorded of how a started call ends. If not, what it returns need not be watched. */
  needsOutcome(): boolean {
    const { plan, span } = this;
    if (plan.meter !== undefined || plan.rule.flush) return true;
    return this.context === undefined ? span !== undefined && plan.endAttributes.length > 0 : isRecording(span);
  }

  /** Ends the call with its result, or with what it threw. Only the first end counts. */
  end(threw: boolean, value: unknown): void {
    if (this.ended) return;
    this.ended = true;
    if (threw) this.error = value;
    else this.result = value;
    ownWork.depth++;
    try {
      try {
        if (threw || this.plan.readsEnd) this.recordEnd(threw);
      } finally {
        this.endSpan();
        if (this.flushes) this.flush();
      }
    } catch (error) {
      reportFault(this.plan, error);
    } finally {
      ownWork.depth--;
      // Timers and sockets keep the context, and through it this call.
      this.args = NO_ARGUMENTS;
      this.self = this.result = this.error = this.attributes = this.parent = undefined;
    }
  }

  private flush(): void {
    const { plan, span } = this;
    const isDropped = span instanceof DeferredSpan && span.isDropped();
    if (plan.rule.flush || !isDropped) this.flushed = plan.telemetry.flush(true);
  }

  private recordEnd(threw: boolean): void {
    const { plan, span } = this;
    const recording = isRecording(span) ? span : undefined;
    if (recording === undefined && plan.meter === undefined) return;
    const late = readInto(undefined, plan.endAttributes, this);
    const outcome = resolveStatus(plan, this, threw);
    const seconds = plan.meter === undefined ? 0 : (monotonicTime() - this.startedAt) / 1000;
    if (late !== undefined) recording?.setAttributes(forSpan(late, plan));
    if (recording && this.context && outcome) recordOutcome(recording, outcome, plan.redactor);
    plan.meter?.(this, { ...this.attributes, ...late }, seconds, outcome?.errorType);
  }

  private endSpan(): void {
    const { plan, span, shortCalls } = this;
    const isRoot = this.root === this;
    const now = plan.isTimed || isRoot ? monotonicTime() : 0;
    if (isRoot) this.rootEndedAt = now;
    // Skipping the ended ones also keeps a loop of timers from holding a chain of calls.
    while (this.outer?.ended) this.outer = this.outer.outer;
    plan.backOff?.record(now, this.startedAt, this.uncountedAtStart);
    if (span === undefined || this.context === undefined) return;

    const deferred = span instanceof DeferredSpan ? span : undefined;
    if (deferred !== undefined && deferred.real === undefined && !deferred.isSlow(now)) {
      shortCallTotal.count++;
      if (this.outer !== undefined) this.outer.shortCalls += shortCalls + 1;
    } else if (shortCalls > 0) {
      span.setAttribute(SHORT_CALLS, shortCalls);
    }
    if (deferred === undefined) span.end();
    else deferred.finish(now);
  }
}

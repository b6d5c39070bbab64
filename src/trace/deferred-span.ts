// The span of a call under `minDurationMs`. It becomes a real one, with its true start time, when the call turns out
// slow or fails, or when anybody asks for its ids. That needs nothing from the SDK, so it works under any.
import {
  type Attributes,
  type AttributeValue,
  type Context,
  type Exception,
  INVALID_SPAN_CONTEXT,
  type Link,
  type Span,
  type SpanContext,
  type SpanStatus,
  SpanStatusCode,
  type TimeInput,
  trace,
} from '@opentelemetry/api';
import { monotonicTime } from '../base/clock';
import { beforeExitFlush } from '../platform/exit';
import { ownWork } from '../base/own-work';
import { type Plan, reportFault } from './plan';
import type { Telemetry } from './telemetry';

const MAX_PENDING_UPDATES = 256;
/** A loop of timers would otherwise keep a chain of dropped ancestors for ever. */
const MAX_DEFERRED_ANCESTORS = 256;
const MAX_OPEN = 10_000;

const NO_SPAN = trace.wrapSpanContext(INVALID_SPAN_CONTEXT);

/** `span`, or if that was dropped, its nearest ancestor that was not. */
export function nearestLive(span: Span | undefined): Span | undefined {
  while (span instanceof DeferredSpan && span.isDropped()) span = span.parent;
  return span;
}

const depthBelow = (parent: Span | undefined): number =>
  parent instanceof DeferredSpan && parent.real === undefined ? parent.depth + 1 : 0;

export class DeferredSpan implements Span {
  real: Span | undefined = undefined;
  /** How many deferred spans are above it. */
  depth: number;
  private endedAt: number | undefined = undefined;
  private pending: Array<(span: Span) => void> | undefined = undefined;

  /** `base` is the parent's context. Times are readings of `monotonicTime`. */
  constructor(
    readonly plan: Plan,
    private readonly name: string,
    private readonly initialAttributes: Attributes | undefined,
    private base: Context,
    public parent: Span | undefined,
    private linked: Span | undefined,
    private readonly startedAt: number,
  ) {
    this.depth = depthBelow(parent);
  }

  isDropped(): boolean {
    return this.endedAt !== undefined && this.real === undefined;
  }

  isSlow(now: number): boolean {
    return now - this.startedAt >= this.plan.rule.minDurationMs;
  }

  /** A span that is dropped here may still be made later, as the parent of one that is kept. */
  finish(now: number): void {
    if (this.real === undefined && this.isSlow(now)) this.materialize();
    this.endedAt = now;
    if (open.size > 0) open.delete(this);
    if (this.real !== undefined) this.real.end(this.plan.telemetry.epochTime(now));
    else if (this.depth > MAX_DEFERRED_ANCESTORS || this.linked !== undefined) this.releaseAncestors();
  }

  private releaseAncestors(): void {
    this.parent = nearestLive(this.parent);
    this.linked = nearestLive(this.linked);
    // The context refers to the old parent too.
    this.base = this.plan.telemetry.contextWith(this.base, this.parent ?? NO_SPAN);
    this.depth = depthBelow(this.parent);
  }

  materialize(): Span {
    // A loop, because a recursion can leave thousands of deferred ancestors.
    const missing: DeferredSpan[] = this.real === undefined ? [this] : [];
    for (const { parent } of missing) if (parent instanceof DeferredSpan && !parent.real) missing.push(parent);
    for (const span of missing.reverse()) span.startReal();
    return this.real as Span;
  }

  private startReal(): void {
    const { plan, parent, endedAt } = this;
    const { telemetry } = plan;
    // Set first: a sampler or a span processor may ask the active span for its ids.
    this.real = NO_SPAN;
    ownWork.depth++;
    try {
      const context =
        parent instanceof DeferredSpan ? telemetry.contextWith(this.base, parent.materialize()) : this.base;
      const link = nearestLive(this.linked)?.spanContext();
      const start = telemetry.epochTime(this.startedAt);
      const span = (this.real = telemetry.startSpan(
        plan.origin,
        this.name,
        this.initialAttributes,
        context,
        start,
        link,
      ));
      this.pending?.forEach((update) => update(span));
      if (endedAt !== undefined) span.end(telemetry.epochTime(endedAt));
    } catch (error) {
      reportFault(plan, error);
    } finally {
      ownWork.depth--;
      this.base = telemetry.contextWith(this.base, NO_SPAN);
      this.parent = this.linked = this.pending = undefined;
    }
  }

  /** Applies `update` to the real span, now or when there is one. */
  private update(update: (span: Span) => void): this {
    if (this.endedAt !== undefined) return this;
    if (this.real !== undefined) update(this.real);
    else if ((this.pending ??= []).push(update) > MAX_PENDING_UPDATES) this.materialize();
    return this;
  }

  spanContext(): SpanContext {
    return (this.real ?? this.materialize()).spanContext();
  }

  isRecording(): boolean {
    return this.real ? this.real.isRecording() : this.endedAt === undefined;
  }

  setAttribute(key: string, value: AttributeValue): this {
    return this.setAttributes({ [key]: value });
  }

  setAttributes(attributes: Attributes): this {
    const copy = { ...attributes };
    return this.update((span) => span.setAttributes(copy));
  }

  addEvent(name: string, attributesOrTime?: Attributes | TimeInput, time?: TimeInput): this {
    const isTime =
      typeof attributesOrTime === 'number' || Array.isArray(attributesOrTime) || attributesOrTime instanceof Date;
    const at = time ?? (isTime ? attributesOrTime : this.plan.telemetry.epochTime(monotonicTime()));
    const attributes = isTime ? undefined : { ...attributesOrTime };
    return this.update((span) => span.addEvent(name, attributes, at));
  }

  addLink(link: Link): this {
    return this.update((span) => span.addLink?.(link));
  }

  addLinks(links: Link[]): this {
    return this.update((span) => span.addLinks?.(links));
  }

  updateName(name: string): this {
    return this.update((span) => span.updateName(name));
  }

  setStatus(status: SpanStatus): this {
    if (status?.code === SpanStatusCode.ERROR && this.endedAt === undefined) this.materialize();
    return this.update((span) => span.setStatus(status));
  }

  recordException(exception: Exception, time?: TimeInput): void {
    if (this.endedAt === undefined) this.materialize().recordException(exception, time);
  }

  end(time?: TimeInput): void {
    if (this.endedAt === undefined) this.materialize().end(time);
  }

  /** Loggers are handed spans, and this one refers to the whole config. */
  toJSON(): object {
    return { name: this.name };
  }

  [Symbol.for('nodejs.util.inspect.custom')](): object {
    return this.toJSON();
  }
}

/** The deferred spans of calls that are waiting for something. */
const open = new Set<DeferredSpan>();
const watchedAtExit = new WeakSet<Telemetry>();

export function noteWaiting(span: DeferredSpan): void {
  if (open.add(span).size > MAX_OPEN) open.delete(open.values().next().value as DeferredSpan);
}

/** At exit, makes the spans of the slow calls that are still open, so that the SDK ends them as unfinished. */
export function keepSlowCallsAtExit(telemetry: Telemetry): void {
  if (watchedAtExit.has(telemetry)) return;
  watchedAtExit.add(telemetry);
  // Weak, because the telemetry of an `attach` ends long before the process does.
  const weak = new WeakRef(telemetry);
  beforeExitFlush(() => keepSlowCalls(weak.deref()));
}

/** Makes the spans of the slow calls that are still open. */
export function keepSlowCalls(telemetry: Telemetry | undefined): void {
  if (!telemetry) return;
  const now = monotonicTime();
  const spans = [...open];
  let span = trace.getSpan(telemetry.activeContext());
  for (; span instanceof DeferredSpan; span = span.parent) spans.push(span);
  for (const each of spans)
    if (each.plan.telemetry === telemetry && each.isRecording() && each.isSlow(now)) each.materialize();
}

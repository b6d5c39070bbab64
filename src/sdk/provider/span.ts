import {
  isSpanContextValid,
  SpanStatusCode,
  TraceFlags,
  type Attributes,
  type AttributeValue,
  type Exception,
  type Link,
  type Span,
  type SpanContext,
  type SpanKind,
  type SpanStatus,
  type TimeInput,
  type TraceState,
} from '@opentelemetry/api';
import { untraced } from '../../base/own-work';
import type { Redactor } from '../../values/redactor';
import type { FinishedSpan, SpanExtras, SpanTemplate } from '../export/records';
import { cleanAttribute, cleanAttributes, countAttributes } from './attributes';
import { epochTime, isTime } from './epoch-time';
import { untrack, type OpenSpanList, type OpenSpan } from './open-spans';
import type { Limits } from './settings';

/** An id keeps its whole pool in memory, so pools are small. */
const POOL_BYTES = 2048;

const bytes = Buffer.alloc(POOL_BYTES);
let fill: ((buffer: Buffer) => Buffer) | undefined;
let pool = '';
let used = 0;

// Not Math.random, which apps seed and stub.
function nextPool(): string {
  fill ??= (require('node:crypto') as typeof import('node:crypto')).randomFillSync;
  return fill(bytes).toString('hex');
}

export function randomId(digits: 16 | 32): string {
  if (used + digits > pool.length) {
    pool = untraced(nextPool);
    used = 0;
  }
  return pool.slice(used, (used += digits));
}

/** Where the provider's spans go, and the limits and redaction that apply on the way. */
export interface SpanSink {
  readonly limits: Limits;
  readonly redactor: () => Redactor;
  readonly send: (span: FinishedSpan) => void;
}

/** A sampled span. Once ended it is the record that is exported, so a call allocates little else. */
export class OwnSpan implements Span, FinishedSpan, OpenSpan {
  readonly spanId = randomId(16);
  duration = 0;
  extras: SpanExtras | undefined = undefined;
  ended = false;
  traceState: TraceState | undefined = undefined;
  list: OpenSpanList | undefined = undefined;
  older: OpenSpan | undefined = undefined;
  newer: OpenSpan | undefined = undefined;
  private attributeCount: number | undefined = undefined;
  private context: SpanContext | undefined = undefined;

  /** `name` and `attributes` are clean already. */
  constructor(
    private readonly sink: SpanSink,
    readonly template: SpanTemplate,
    public name: string,
    readonly kind: SpanKind,
    readonly attributes: Attributes,
    readonly traceId: string,
    readonly parentId: string | undefined,
    readonly clockOffset: number,
    readonly startedAt: number,
  ) {}

  get traceFlags(): number {
    return TraceFlags.SAMPLED;
  }

  // Instrumentations read these from the stock SDK's spans, as they do `name`, `kind`, `attributes` and `ended`.
  get status(): SpanStatus {
    return this.extras?.status ?? { code: SpanStatusCode.UNSET };
  }

  get instrumentationScope(): SpanTemplate['scope'] {
    return this.template.scope;
  }

  spanContext(): SpanContext {
    const { traceId, spanId, traceFlags, traceState } = this;
    return (this.context ??= { traceId, spanId, traceFlags, traceState });
  }

  isRecording(): boolean {
    return !this.ended;
  }

  setAttribute(key: string, value: AttributeValue | undefined): this {
    const clean = this.ended ? undefined : cleanAttribute(key, value, this.sink.redactor());
    if (clean === undefined) return this;
    if (!Object.hasOwn(this.attributes, key) && !Object.hasOwn(this.template.attributes, key)) {
      this.attributeCount ??= countAttributes(this.attributes) + countAttributes(this.template.attributes);
      if (this.attributeCount >= this.sink.limits.attributes) return this.countDropped('droppedAttributesCount');
      this.attributeCount++;
    }
    this.attributes[key] = clean;
    return this;
  }

  setAttributes(attributes: Attributes | undefined): this {
    for (const key in attributes) if (Object.hasOwn(attributes, key)) this.setAttribute(key, attributes[key]);
    return this;
  }

  addEvent(name: string, attributesOrTime?: Attributes | TimeInput, time?: TimeInput): this {
    if (this.ended) return this;
    if (isTime(attributesOrTime)) return this.addEvent(name, undefined, time ?? attributesOrTime);
    const { limits, redactor } = this.sink;
    const events = ((this.extras ??= {}).events ??= []);
    events.push({
      name: cleanName(name, redactor()),
      at: epochTime(time, this.clockOffset),
      ...cleanAttributes(attributesOrTime, limits.eventAttributes, redactor()),
    });
    if (events.length <= limits.events) return this;
    // The oldest goes, because the last is often the exception.
    events.shift();
    return this.countDropped('droppedEventsCount');
  }

  addLink(link: Link): this {
    if (this.ended || !link?.context) return this;
    const { limits, redactor } = this.sink;
    const links = ((this.extras ??= {}).links ??= []);
    if (links.length >= limits.links) return this.countDropped('droppedLinksCount');
    const { traceId, spanId, traceFlags, traceState, isRemote } = link.context;
    const hasIds = isSpanContextValid(link.context);
    links.push({
      traceId: hasIds ? traceId : '0'.repeat(32),
      spanId: hasIds ? spanId : '0'.repeat(16),
      traceFlags: traceFlags & 0xff,
      traceState: traceState?.serialize?.(),
      isRemote: isRemote === true,
      ...cleanAttributes(link.attributes, limits.linkAttributes, redactor()),
    });
    return this;
  }

  addLinks(links: Link[] | undefined): this {
    if (Array.isArray(links)) for (const link of links) this.addLink(link);
    return this;
  }

  setStatus(status: SpanStatus): this {
    if (this.ended || this.extras?.status?.code === SpanStatusCode.OK) return this;
    const code = status?.code;
    if (code === SpanStatusCode.ERROR && typeof status.message === 'string') {
      (this.extras ??= {}).status = { code, message: this.sink.redactor().text(status.message) };
    } else if (code === SpanStatusCode.ERROR || code === SpanStatusCode.OK) {
      (this.extras ??= {}).status = { code };
    }
    return this;
  }

  updateName(name: string): this {
    if (!this.ended) this.name = cleanName(name, this.sink.redactor());
    return this;
  }

  recordException(exception: Exception, time?: TimeInput): void {
    const { code, name, message, stack }: Partial<Exclude<Exception, string>> =
      typeof exception === 'string' ? { message: exception } : (exception ?? {});
    const type = typeof code === 'number' || typeof code === 'string' ? String(code || name || '') : name;
    if (!type && !message) return;
    const attributes = { 'exception.type': type, 'exception.message': message, 'exception.stacktrace': stack };
    this.addEvent('exception', attributes, time);
  }

  end(time?: TimeInput): void {
    if (this.ended) return;
    untrack(this);
    this.finish(epochTime(time, this.clockOffset));
  }

  endUnfinished(now: number): void {
    this.attributes['nocode.unfinished'] = true;
    this.finish(this.clockOffset + now);
  }

  /** Loggers are handed spans, and the links to other open spans form a cycle. */
  toJSON(): object {
    return { name: this.name, traceId: this.traceId, spanId: this.spanId };
  }

  private finish(endedAt: number): void {
    this.ended = true;
    this.duration = Math.max(0, endedAt - this.startedAt);
    this.sink.send(this);
  }

  private countDropped(counter: Extract<keyof SpanExtras, `dropped${string}`>): this {
    const extras = (this.extras ??= {});
    extras[counter] = (extras[counter] ?? 0) + 1;
    return this;
  }
}

/** Plain JavaScript passes anything as a name, and without an SDK that does no harm. */
export function cleanName(name: unknown, redactor: Redactor): string {
  const isPrimitive = Object(name) !== name;
  return redactor.spanName(isPrimitive ? String(name) : typeof name);
}

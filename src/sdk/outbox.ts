import type { Attributes, Link, SpanKind, SpanStatus } from '@opentelemetry/api';
import type { Recorder } from '../call/telemetry';
import type { Instrument } from '../config/types';

/** What many spans share. It is made once, so a batch holds it once. */
export interface SpanTemplate {
  readonly scope: { readonly name: string; readonly version?: string; readonly schemaUrl?: string };
  /** A span's own attributes win over these. */
  readonly attributes: Readonly<Attributes>;
}

export interface SpanEvent {
  readonly name: string;
  /** As `FinishedSpan.startedAt`. */
  readonly at: number;
  readonly attributes: Attributes | undefined;
  readonly droppedAttributesCount: number;
}

export interface SpanLink {
  readonly traceId: string;
  readonly spanId: string;
  readonly traceFlags: number;
  readonly traceState: string | undefined;
  readonly isRemote: boolean;
  readonly attributes: Link['attributes'];
  readonly droppedAttributesCount: number;
}

/** The parts that most spans lack. Plain data, ready to be cloned. */
export interface SpanExtras {
  status?: SpanStatus;
  events?: SpanEvent[];
  links?: SpanLink[];
  traceState?: string;
  parentIsRemote?: boolean;
  droppedAttributesCount?: number;
  droppedEventsCount?: number;
  droppedLinksCount?: number;
}

/** A sampled span that has ended: redacted, within its limits, and not changed again. */
export interface FinishedSpan {
  readonly template: SpanTemplate;
  readonly name: string;
  readonly kind: SpanKind;
  readonly traceId: string;
  readonly spanId: string;
  readonly parentId: string | undefined;
  readonly traceFlags: number;
  /** Milliseconds since the epoch, with a fraction. */
  readonly startedAt: number;
  /** Milliseconds. */
  readonly duration: number;
  readonly attributes: Attributes | undefined;
  readonly extras: SpanExtras | undefined;
}

/** The app thread's end of the export thread. None of it throws. */
export interface Outbox {
  send(span: FinishedSpan): void;
  recorder(instrument: Instrument): Recorder;
  /** Blocks until what was sent is delivered, or the time allowed at exit is up. */
  flush(): void;
}

import type { Attributes, Link, SpanKind, SpanStatus } from '@opentelemetry/api';
import type { Recorder } from '../../trace/telemetry';
import type { Instrument } from '../../config/types';
import type { Batch } from './batch-buffer';
import { type BatchWriter, BatchReader } from './batch-codec';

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
export interface ExportClient {
  send(span: FinishedSpan): void;
  recorder(instrument: Instrument): Recorder;
  /** Settles when what was sent is delivered, or the time allowed is up. The rest goes on waiting. */
  flush(): Promise<void>;
  /** Blocks for as long. If the flush `isFinal`, the rest is reported as dropped. */
  flushSync(isFinal?: boolean): void;
}

/** The instrumentation scope of the spans and metrics that rules make. */
export const OWN_SCOPE = { name: 'otel-nocode', version: PACKAGE_VERSION };

export interface Measurement {
  readonly instrument: Instrument;
  readonly value: number;
  readonly attributes: Attributes;
}

/** `readSpan` and `SpanTranscoder` read these fields in the same order. */
export function writeSpan(writer: BatchWriter, span: FinishedSpan): void {
  writer.shared(span.template);
  writer.shared(span.name);
  writer.byte(span.kind & 7);
  writer.byte(span.traceFlags);
  writer.hex(span.traceId, 16);
  writer.hex(span.spanId, 8);
  writer.byte(span.parentId ? 1 : 0);
  if (span.parentId) writer.hex(span.parentId, 8);
  writer.double(span.startedAt);
  writer.double(span.duration);
  writer.value(span.attributes);
  writer.value(span.extras);
}

/** `readMeasurement` reads these fields in the same order. */
export function writeMeasurement(writer: BatchWriter, { instrument, value, attributes }: Measurement): void {
  writer.shared(instrument);
  writer.double(value);
  writer.entries(attributes, true);
}

export function readRecords<T>({ memory, count }: Batch, read: (reader: BatchReader) => T): T[] {
  const reader = new BatchReader(memory);
  return Array.from({ length: count }, () => read(reader));
}

export function readSpan(reader: BatchReader): FinishedSpan {
  return {
    template: reader.shared() as SpanTemplate,
    name: reader.shared() as string,
    kind: reader.byte(),
    traceFlags: reader.byte(),
    traceId: reader.hex(16),
    spanId: reader.hex(8),
    parentId: reader.byte() ? reader.hex(8) : undefined,
    startedAt: reader.double(),
    duration: reader.double(),
    attributes: reader.value() as Attributes | undefined,
    extras: reader.value() as SpanExtras | undefined,
  };
}

export function readMeasurement(reader: BatchReader): Measurement {
  return {
    instrument: reader.shared() as Instrument,
    value: reader.double(),
    attributes: reader.entries(true) as Attributes,
  };
}

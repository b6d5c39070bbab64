// Encodes a batch as an OTLP request, straight from its bytes: an object for each span would cost most of our CPU time.
// The field numbers are those of opentelemetry/proto/trace/v1/trace.proto and common/v1/common.proto.
import type { Attributes } from '@opentelemetry/api';
import { BatchReader, Shared, Tag } from '../batch-codec';
import type { SpanExtras, SpanTemplate } from '../records';
import { flagsOf, isInt64, nanosecondsOf, secondsOf, type SpanRange, validLinks } from './otlp-values';
import { ProtobufWriter } from './protobuf';

const enum SpanField {
  TRACE_ID = 1,
  SPAN_ID = 2,
  TRACE_STATE = 3,
  PARENT_SPAN_ID = 4,
  NAME = 5,
  KIND = 6,
  START_TIME = 7,
  END_TIME = 8,
  ATTRIBUTES = 9,
  DROPPED_ATTRIBUTES_COUNT = 10,
  EVENTS = 11,
  DROPPED_EVENTS_COUNT = 12,
  LINKS = 13,
  DROPPED_LINKS_COUNT = 14,
  STATUS = 15,
  FLAGS = 16,
}

const enum KeyValueField {
  KEY = 1,
  VALUE = 2,
}

const enum ValueField {
  STRING = 1,
  BOOL = 2,
  INT = 3,
  DOUBLE = 4,
  ARRAY = 5,
}

/** Of a ScopeSpans. */
const SPANS_FIELD = 2;
const MAX_KEPT_BYTES = 4 * 1024 * 1024;
const NO_EXTRAS: SpanExtras = {};

interface ScopeGroup {
  readonly scope: SpanTemplate['scope'];
  /** Where its spans lie in the writer. Neighbours are joined. */
  readonly ranges: Array<{ readonly start: number; end: number }>;
}

interface EncodedTemplate {
  readonly group: ScopeGroup;
  readonly keys: Set<string>;
  readonly attributes: Uint8Array;
}

function writeValue(writer: ProtobufWriter, field: number, value: unknown): void {
  const start = writer.startMessage(field);
  if (typeof value === 'string') {
    writer.string(ValueField.STRING, value);
  } else if (typeof value === 'number') {
    if (isInt64(value)) writer.int64(ValueField.INT, value);
    else writer.double(ValueField.DOUBLE, value);
  } else if (typeof value === 'boolean') {
    writer.uint32(ValueField.BOOL, +value);
  } else if (Array.isArray(value)) {
    const array = writer.startMessage(ValueField.ARRAY);
    for (const item of value) writeValue(writer, 1, item);
    writer.endMessage(array);
  }
  writer.endMessage(start);
}

function writeAttributes(writer: ProtobufWriter, field: number, attributes: Attributes = {}, skipped?: string[]): void {
  for (const [key, value] of Object.entries(attributes)) {
    if (skipped?.includes(key)) continue;
    const start = writer.startMessage(field);
    writer.string(KeyValueField.KEY, key);
    writeValue(writer, KeyValueField.VALUE, value);
    writer.endMessage(start);
  }
}

/** The parts that most spans lack, so they come as objects. */
function writeExtras(writer: ProtobufWriter, extras: SpanExtras): void {
  if (extras.traceState) writer.string(SpanField.TRACE_STATE, String(extras.traceState));
  for (const { at, name, attributes, droppedAttributesCount } of extras.events ?? []) {
    const start = writer.startMessage(SpanField.EVENTS);
    writer.nanoseconds(1, secondsOf(at), nanosecondsOf(at));
    writer.string(2, name);
    writeAttributes(writer, 3, attributes);
    if (droppedAttributesCount) writer.uint32(4, droppedAttributesCount);
    writer.endMessage(start);
  }
  const { links, droppedLinksCount } = validLinks(extras);
  for (const link of links) {
    const start = writer.startMessage(SpanField.LINKS);
    writer.slice(1, Buffer.from(link.traceId, 'hex'), 0, 16);
    writer.slice(2, Buffer.from(link.spanId, 'hex'), 0, 8);
    if (link.traceState) writer.string(3, String(link.traceState));
    writeAttributes(writer, 4, link.attributes);
    if (link.droppedAttributesCount) writer.uint32(5, link.droppedAttributesCount);
    writer.fixed32(6, flagsOf(link.traceFlags, link.isRemote));
    writer.endMessage(start);
  }
  if (extras.droppedAttributesCount) writer.uint32(SpanField.DROPPED_ATTRIBUTES_COUNT, extras.droppedAttributesCount);
  if (extras.droppedEventsCount) writer.uint32(SpanField.DROPPED_EVENTS_COUNT, extras.droppedEventsCount);
  if (droppedLinksCount) writer.uint32(SpanField.DROPPED_LINKS_COUNT, droppedLinksCount);
}

function writeStatus(writer: ProtobufWriter, status: SpanExtras['status']): void {
  const start = writer.startMessage(SpanField.STATUS);
  if (status?.message) writer.string(2, status.message);
  if (status?.code) writer.uint32(3, status.code);
  writer.endMessage(start);
}

/** Copies the spans of one batch to `writer`. What they share is encoded once. */
class SpanTranscoder {
  readonly groups = new Map<string, ScopeGroup>();
  private readonly templates = new Map<SpanTemplate, EncodedTemplate>();
  private readonly texts = new Map<string, Buffer>();

  constructor(
    private readonly reader: BatchReader,
    private readonly writer: ProtobufWriter,
  ) {}

  /** Reads the fields in the order of `writeSpan`. */
  copySpan(): ScopeGroup {
    const { reader, writer } = this;
    const template = reader.shared() as SpanTemplate;
    const encoded = this.templates.get(template) ?? this.encodeTemplate(template);
    const start = writer.startMessage(SPANS_FIELD);
    this.writeSharedText(SpanField.NAME, reader.shared() as string);
    // In OTLP, 0 is an unspecified kind.
    writer.uint32(SpanField.KIND, reader.count() + 1);
    const traceFlags = reader.count();
    this.copyBytes(SpanField.TRACE_ID, 16);
    this.copyBytes(SpanField.SPAN_ID, 8);
    const hasParent = reader.count() !== 0;
    if (hasParent) this.copyBytes(SpanField.PARENT_SPAN_ID, 8);
    const startedAt = reader.double();
    writer.nanoseconds(SpanField.START_TIME, secondsOf(startedAt), nanosecondsOf(startedAt));
    writer.nanoseconds(SpanField.END_TIME, secondsOf(startedAt), nanosecondsOf(startedAt, reader.double()));

    const overridden = reader.count() === Tag.OBJECT ? this.copyAttributes(encoded.keys) : undefined;
    if (overridden) writeAttributes(writer, SpanField.ATTRIBUTES, template.attributes, overridden);
    else writer.append(encoded.attributes);

    const extras = (reader.value() as SpanExtras | undefined) ?? NO_EXTRAS;
    if (extras !== NO_EXTRAS) writeExtras(writer, extras);
    writeStatus(writer, extras.status);
    writer.fixed32(SpanField.FLAGS, flagsOf(traceFlags, hasParent && extras.parentIsRemote));
    writer.endMessage(start);
    return encoded.group;
  }

  /** Returns those of `templateKeys` that the span has too, if there are any. */
  private copyAttributes(templateKeys: Set<string>): string[] | undefined {
    const { reader, writer } = this;
    let overridden: string[] | undefined;
    for (let mark; (mark = reader.count()) !== Shared.END_OF_OBJECT;) {
      const key = reader.shared(mark) as string;
      if (templateKeys.has(key)) (overridden ??= []).push(key);
      const start = writer.startMessage(SpanField.ATTRIBUTES);
      this.writeSharedText(KeyValueField.KEY, key);
      const tag = reader.count();
      if (tag === Tag.TEXT) {
        const value = writer.startMessage(KeyValueField.VALUE);
        this.copyBytes(ValueField.STRING, reader.textSize());
        writer.endMessage(value);
      } else {
        writeValue(writer, KeyValueField.VALUE, reader.value(tag));
      }
      writer.endMessage(start);
    }
    return overridden;
  }

  private copyBytes(field: number, size: number): void {
    this.writer.slice(field, this.reader.bytes, this.reader.skip(size), size);
  }

  private writeSharedText(field: number, text: string): void {
    let bytes = this.texts.get(text);
    if (!bytes) this.texts.set(text, (bytes = Buffer.from(text)));
    this.writer.slice(field, bytes, 0, bytes.length);
  }

  private encodeTemplate(template: SpanTemplate): EncodedTemplate {
    const { writer, groups } = this;
    const { scope, attributes } = template;
    const scopeKey = JSON.stringify(scope);
    const group = groups.get(scopeKey) ?? { scope, ranges: [] };
    groups.set(scopeKey, group);
    const start = writer.end;
    writeAttributes(writer, SpanField.ATTRIBUTES, attributes);
    const encoded = { group, keys: new Set(Object.keys(attributes)), attributes: Buffer.from(writer.written(start)) };
    writer.end = start;
    this.templates.set(template, encoded);
    return encoded;
  }
}

function writeScopeSpans(request: ProtobufWriter, { scope, ranges }: ScopeGroup, spans: Buffer): void {
  const start = request.startMessage(2);
  const scopeStart = request.startMessage(1);
  request.string(1, scope.name);
  if (scope.version) request.string(2, scope.version);
  request.endMessage(scopeStart);
  for (const range of ranges) request.append(spans.subarray(range.start, range.end));
  if (scope.schemaUrl) request.string(3, scope.schemaUrl);
  request.endMessage(start);
}

/** Holds the spans of one request until they are sorted by scope. It is reused. */
let spanWriter = new ProtobufWriter();

/** An ExportTraceServiceRequest. */
export function encodeSpansAsProtobuf({ batch, from, length }: SpanRange, resource: Attributes): Uint8Array {
  const spans = spanWriter;
  const transcoder = new SpanTranscoder(new BatchReader(batch.memory), spans);
  for (let index = 0; index < from + length; index++) {
    // Spans before the range are read too, for the shared values in them, and then written over.
    const start = (spans.end = index <= from ? 0 : spans.end);
    const { ranges } = transcoder.copySpan();
    if (index < from) continue;
    const last = ranges.at(-1);
    if (last?.end === start) last.end = spans.end;
    else ranges.push({ start, end: spans.end });
  }
  if (spans.bytes.length > MAX_KEPT_BYTES) spanWriter = new ProtobufWriter();

  const request = new ProtobufWriter(spans.end + 4096);
  const resourceSpans = request.startMessage(1);
  const resourceStart = request.startMessage(1);
  writeAttributes(request, 1, resource);
  request.endMessage(resourceStart);
  for (const group of transcoder.groups.values()) {
    if (group.ranges.length > 0) writeScopeSpans(request, group, spans.bytes);
  }
  request.endMessage(resourceSpans);
  return request.written();
}

// Encodes a batch as an OTLP request, straight from its bytes: an object for each span would cost most of our CPU time.
// The field numbers are those of opentelemetry/proto/trace/v1/trace.proto and common/v1/common.proto.
import type { Attributes } from '@opentelemetry/api';
import { BatchReader, Shared, Tag } from '../batch-codec';
import type { SpanExtras, SpanTemplate } from '../records';
import { flagsOf, isInt64, nanosecondsOf, secondsOf, type SpanRange, validLinks } from './otlp-values';
import { encode, ProtobufWriter, setNanoseconds, tagOf, WireType } from './protobuf';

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
const INITIAL_BYTES = 256 * 1024;
const MAX_KEPT_BYTES = 4 * 1024 * 1024;
/** Most spans take from 128 bytes to 16 KiB, and a full batch from there to 2 MiB. */
const SPAN_LENGTH_BYTES = 2;
const REQUEST_LENGTH_BYTES = 3;

interface ScopeGroup {
  readonly scope: SpanTemplate['scope'];
  /** Where each run of its spans starts and ends in the writer, in pairs. */
  readonly ranges: number[];
}

interface EncodedTemplate {
  readonly group: ScopeGroup;
  readonly keys: Set<string>;
  readonly attributes: Uint8Array;
}

/** The inside of an AnyValue. */
function writeValueFields(writer: ProtobufWriter, value: unknown): void {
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
}

function writeValue(writer: ProtobufWriter, field: number, value: unknown): void {
  const start = writer.startMessage(field);
  writeValueFields(writer, value);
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

function writeEnding(writer: ProtobufWriter, { status }: SpanExtras, flags: number): void {
  const start = writer.startMessage(SpanField.STATUS);
  if (status?.message) writer.string(2, status.message);
  if (status?.code) writer.uint32(3, status.code);
  writer.endMessage(start);
  writer.fixed32(SpanField.FLAGS, flags);
}

/** The last fields of a span that has no extras, by its trace flags. */
const plainEndings: Buffer[] = [];

/**
 * Copies the spans of one batch to `writer`. What they share is encoded once. The methods that run for each span are
 * kept short and plain, because V8 would otherwise take longer to compile them than they run.
 */
class SpanTranscoder {
  readonly groups = new Map<string, ScopeGroup>();
  private readonly templates = new Map<SpanTemplate, EncodedTemplate>();
  private readonly names = new Map<string, Buffer>();
  private readonly keys = new Map<string, Buffer>();

  constructor(
    private readonly reader: BatchReader,
    private readonly writer: ProtobufWriter,
  ) {}

  /** Spans before `from` are read too, for the shared values in them, and then written over. */
  copySpans(from: number, to: number): void {
    const { writer } = this;
    let last: ScopeGroup | undefined;
    for (let index = 0; index < to; index++) {
      if (index <= from) writer.end = 0;
      const start = writer.end;
      const group = this.copySpan();
      if (index < from) continue;
      if (group !== last) group.ranges.push(start, start);
      group.ranges[group.ranges.length - 1] = writer.end;
      last = group;
    }
  }

  /** Reads the fields in the order of `writeSpan`. */
  private copySpan(): ScopeGroup {
    const { reader, writer } = this;
    const template = reader.shared() as SpanTemplate;
    const encoded = this.templates.get(template) ?? this.encodeTemplate(template);
    const name = reader.shared() as string;
    const start = writer.startMessage(SPANS_FIELD, SPAN_LENGTH_BYTES);
    writer.append(this.names.get(name) ?? this.remember(this.names, SpanField.NAME, name));
    const kind = reader.byte();
    const traceFlags = reader.byte();
    this.copyId(SpanField.TRACE_ID, 16);
    this.copyId(SpanField.SPAN_ID, 8);
    const hasParent = reader.byte() !== 0;
    if (hasParent) this.copyId(SpanField.PARENT_SPAN_ID, 8);
    this.writeKindAndTimes(kind, reader.double(), reader.double());

    const overridden = reader.byte() === Tag.OBJECT ? this.copyAttributes(encoded.keys) : undefined;
    if (overridden) writeAttributes(writer, SpanField.ATTRIBUTES, template.attributes, overridden);
    else writer.append(encoded.attributes);

    const tag = reader.byte();
    if (tag === Tag.NOTHING) {
      writer.append(plainEndings[traceFlags] ?? encodePlainEnding(traceFlags));
    } else {
      const extras = reader.value(tag) as SpanExtras;
      writeExtras(writer, extras);
      writeEnding(writer, extras, flagsOf(traceFlags, hasParent && extras.parentIsRemote));
    }
    writer.endMessage(start, SPAN_LENGTH_BYTES);
    return encoded.group;
  }

  private copyId(field: SpanField, size: number): void {
    const { reader, writer } = this;
    const from = reader.skip(size);
    const at = writer.skip(2 + size);
    const { view } = writer;
    view.setUint8(at, tagOf(field, WireType.LENGTH));
    view.setUint8(at + 1, size);
    for (let i = 0; i < size; i += 4) view.setInt32(at + 2 + i, reader.view.getInt32(from + i, true), true);
  }

  private writeKindAndTimes(kind: number, startedAt: number, duration: number): void {
    const at = this.writer.skip(20);
    const { view } = this.writer;
    const seconds = secondsOf(startedAt);
    view.setUint8(at, tagOf(SpanField.KIND, WireType.VARINT));
    // In OTLP, 0 is an unspecified kind.
    view.setUint8(at + 1, kind + 1);
    view.setUint8(at + 2, tagOf(SpanField.START_TIME, WireType.FIXED64));
    setNanoseconds(view, at + 3, seconds, nanosecondsOf(startedAt));
    view.setUint8(at + 11, tagOf(SpanField.END_TIME, WireType.FIXED64));
    setNanoseconds(view, at + 12, seconds, nanosecondsOf(startedAt, duration));
  }

  /** Returns those of `templateKeys` that the span has too, if there are any. */
  private copyAttributes(templateKeys: Set<string>): string[] | undefined {
    const { reader, writer } = this;
    let overridden: string[] | undefined;
    for (let mark; (mark = reader.count()) !== Shared.END_OF_OBJECT;) {
      const key = reader.shared(mark) as string;
      if (templateKeys.has(key)) (overridden ??= []).push(key);
      const start = writer.startMessage(SpanField.ATTRIBUTES);
      writer.append(this.keys.get(key) ?? this.remember(this.keys, KeyValueField.KEY, key));
      const value = writer.startMessage(KeyValueField.VALUE);
      const tag = reader.byte();
      if (tag === Tag.TEXT) {
        const size = reader.textSize();
        writer.slice(ValueField.STRING, reader.bytes, reader.skip(size), size);
      } else if (tag === Tag.COUNT) {
        writer.uint32(ValueField.INT, reader.count());
      } else {
        writeValueFields(writer, reader.value(tag));
      }
      writer.endMessage(value);
      writer.endMessage(start);
    }
    return overridden;
  }

  private remember(known: Map<string, Buffer>, field: number, text: string): Buffer {
    const encoded = this.encodeApart(() => this.writer.string(field, text));
    known.set(text, encoded);
    return encoded;
  }

  private encodeTemplate(template: SpanTemplate): EncodedTemplate {
    const { groups } = this;
    const { scope, attributes } = template;
    const scopeKey = JSON.stringify(scope);
    const group = groups.get(scopeKey) ?? { scope, ranges: [] };
    groups.set(scopeKey, group);
    const encoded = {
      group,
      keys: new Set(Object.keys(attributes)),
      attributes: this.encodeApart(() => writeAttributes(this.writer, SpanField.ATTRIBUTES, attributes)),
    };
    this.templates.set(template, encoded);
    return encoded;
  }

  /** Gives what `write` adds to the writer, and takes it out again. */
  private encodeApart(write: () => void): Buffer {
    const { writer } = this;
    const start = writer.end;
    write();
    const encoded = Buffer.from(writer.written(start));
    writer.end = start;
    return encoded;
  }
}

function encodePlainEnding(traceFlags: number): Buffer {
  return (plainEndings[traceFlags] = encode((writer) => writeEnding(writer, {}, flagsOf(traceFlags, false))));
}

function writeScopeSpans(request: ProtobufWriter, { scope, ranges }: ScopeGroup, spans: Buffer): void {
  const start = request.startMessage(2, REQUEST_LENGTH_BYTES);
  const scopeStart = request.startMessage(1);
  request.string(1, scope.name);
  if (scope.version) request.string(2, scope.version);
  request.endMessage(scopeStart);
  for (let i = 0; i < ranges.length; i += 2) request.append(spans.subarray(ranges[i], ranges[i + 1]));
  if (scope.schemaUrl) request.string(3, scope.schemaUrl);
  request.endMessage(start, REQUEST_LENGTH_BYTES);
}

/** Gives the function that makes an ExportTraceServiceRequest. */
export function createProtobufEncoder(resource: Attributes): (range: SpanRange) => Uint8Array {
  const encodedResource = encode((writer) => {
    const start = writer.startMessage(1);
    writeAttributes(writer, 1, resource);
    writer.endMessage(start);
  });
  /** Holds the spans of one request until they are sorted by scope. */
  let reused: ProtobufWriter | undefined;

  return ({ batch, from, length }) => {
    const spans = reused ?? new ProtobufWriter(INITIAL_BYTES);
    const transcoder = new SpanTranscoder(new BatchReader(batch.memory), spans);
    transcoder.copySpans(from, from + length);
    reused = spans.bytes.length > MAX_KEPT_BYTES ? undefined : spans;

    const request = new ProtobufWriter(encodedResource.length + spans.end + 1024);
    const start = request.startMessage(1, REQUEST_LENGTH_BYTES);
    request.append(encodedResource);
    for (const group of transcoder.groups.values()) {
      if (group.ranges.length > 0) writeScopeSpans(request, group, spans.bytes);
    }
    request.endMessage(start, REQUEST_LENGTH_BYTES);
    return request.written();
  };
}

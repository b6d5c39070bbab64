// Spans as text: OTLP's JSON, Zipkin's, and the console's.
import { inspect } from 'node:util';
import { type Attributes, type HrTime, SpanKind, SpanStatusCode } from '@opentelemetry/api';
import { type FinishedSpan, readRecords, readSpan, type SpanEvent } from '../records';
import type { Encodings } from './exporter';
import { flagsOf, jsonNumber, nanosecondsOf, secondsOf, type SpanRange, validLinks } from './otlp-values';
import { createProtobufEncoder } from './span-protobuf';

const UNSET = { code: SpanStatusCode.UNSET };

const spansIn = ({ batch, from, length }: SpanRange): FinishedSpan[] =>
  readRecords({ ...batch, count: from + length }, readSpan).slice(from);

const attributesOf = ({ template, attributes }: FinishedSpan): Attributes => ({
  ...template.attributes,
  ...attributes,
});

function otlpValue(value: unknown): object {
  if (typeof value === 'string') return { stringValue: value };
  if (typeof value === 'number') return jsonNumber(value);
  if (typeof value === 'boolean') return { boolValue: value };
  return Array.isArray(value) ? { arrayValue: { values: value.map(otlpValue) } } : {};
}

const otlpAttributes = (attributes: Attributes = {}): object[] =>
  Object.entries(attributes).map(([key, value]) => ({ key, value: otlpValue(value) }));

const otlpTime = (time: number, duration?: number): string =>
  String(BigInt.asUintN(64, BigInt(secondsOf(time)) * 1_000_000_000n + BigInt(nanosecondsOf(time, duration))));

function toOtlpSpan(span: FinishedSpan): object {
  const { extras = {} } = span;
  const { links, droppedLinksCount } = validLinks(extras);
  return {
    traceId: span.traceId,
    spanId: span.spanId,
    parentSpanId: span.parentId,
    traceState: extras.traceState || undefined,
    name: span.name,
    kind: span.kind + 1,
    startTimeUnixNano: otlpTime(span.startedAt),
    endTimeUnixNano: otlpTime(span.startedAt, span.duration),
    attributes: otlpAttributes(attributesOf(span)),
    droppedAttributesCount: extras.droppedAttributesCount ?? 0,
    events: (extras.events ?? []).map(({ name, at, attributes, droppedAttributesCount }) => ({
      name,
      timeUnixNano: otlpTime(at),
      attributes: otlpAttributes(attributes),
      droppedAttributesCount,
    })),
    droppedEventsCount: extras.droppedEventsCount ?? 0,
    status: extras.status ?? UNSET,
    links: links.map(({ traceId, spanId, traceState, attributes, droppedAttributesCount, traceFlags, isRemote }) => ({
      traceId,
      spanId,
      traceState: traceState || undefined,
      attributes: otlpAttributes(attributes),
      droppedAttributesCount,
      flags: flagsOf(traceFlags, isRemote),
    })),
    droppedLinksCount,
    flags: flagsOf(span.traceFlags, span.parentId !== undefined && extras.parentIsRemote),
  };
}

export function toOtlpRequest(spans: FinishedSpan[], resource: Attributes): object {
  const byScope = new Map<string, { scope: object; schemaUrl: string | undefined; spans: object[] }>();
  for (const span of spans) {
    const { schemaUrl, ...scope } = span.template.scope;
    const key = JSON.stringify(span.template.scope);
    const group = byScope.get(key) ?? { scope, schemaUrl, spans: [] };
    byScope.set(key, group);
    group.spans.push(toOtlpSpan(span));
  }
  return { resourceSpans: [{ resource: { attributes: otlpAttributes(resource) }, scopeSpans: [...byScope.values()] }] };
}

/** An annotation is only text, so the attributes of an event, such as an exception's stack, go into it as JSON. */
function toAnnotation({ name, at, attributes = {} }: SpanEvent): object {
  const value = Object.keys(attributes).length > 0 ? `${JSON.stringify(name)}:${JSON.stringify(attributes)}` : name;
  return { timestamp: Math.round(at * 1000), value };
}

function zipkinTags(span: FinishedSpan, resource: Attributes): Record<string, string> {
  const { extras = {}, template } = span;
  const { code, message } = extras.status ?? (UNSET as NonNullable<typeof extras.status>);
  const attributes = attributesOf(span);
  // Zipkin shows a span as failed if it has this tag, whatever its value.
  const givenError = String(attributes.error) === 'false' ? undefined : attributes.error;
  const tags: Attributes = {
    ...resource,
    ...attributes,
    error: code === SpanStatusCode.ERROR ? message || attributes['error.type'] || '' : givenError,
    'otel.status_code': code === SpanStatusCode.UNSET ? undefined : SpanStatusCode[code],
    'otel.scope.name': template.scope.name,
    'otel.scope.version': template.scope.version,
    'otel.dropped_attributes_count': extras.droppedAttributesCount,
    'otel.dropped_events_count': extras.droppedEventsCount,
    'otel.dropped_links_count': extras.droppedLinksCount,
  };
  return Object.fromEntries(
    Object.entries(tags).flatMap(([key, value]) =>
      value === undefined ? [] : [[key, Array.isArray(value) ? JSON.stringify(value) : String(value)]],
    ),
  );
}

function toZipkinSpan(span: FinishedSpan, resource: Attributes): object {
  return {
    traceId: span.traceId,
    parentId: span.parentId,
    id: span.spanId,
    name: span.name,
    kind: span.kind === SpanKind.INTERNAL ? undefined : SpanKind[span.kind],
    // Zipkin takes whole microseconds, and reads a duration of 0 as none.
    timestamp: Math.round(span.startedAt * 1000),
    duration: Math.max(Math.round(span.duration * 1000), 1),
    localEndpoint: { serviceName: String(resource['service.name']) },
    tags: zipkinTags(span, resource),
    annotations: span.extras?.events?.map(toAnnotation),
  };
}

const hrTime = (time: number): HrTime => [secondsOf(time), nanosecondsOf(time)];

/** The fields that OpenTelemetry's own console exporter prints. */
function toConsoleText(span: FinishedSpan, resource: Attributes): string {
  const { traceId, parentId, traceFlags, extras = {} } = span;
  const fields = {
    resource: { attributes: resource },
    instrumentationScope: span.template.scope,
    traceId,
    parentSpanContext: parentId && { traceId, spanId: parentId, traceFlags, isRemote: extras.parentIsRemote },
    traceState: extras.traceState,
    name: span.name,
    id: span.spanId,
    kind: span.kind,
    timestamp: span.startedAt * 1000,
    duration: Math.round(span.duration * 1e6) / 1000,
    attributes: attributesOf(span),
    status: extras.status ?? UNSET,
    events: (extras.events ?? []).map(({ at, ...event }) => ({ ...event, time: hrTime(at) })),
    links: validLinks(extras).links.map(({ attributes, droppedAttributesCount, ...context }) => ({
      context,
      attributes,
      droppedAttributesCount,
    })),
  };
  return inspect(fields, { depth: 4, maxArrayLength: null, maxStringLength: null });
}

export function spanEncodings(resource: Attributes): Encodings<SpanRange> {
  return {
    unit: 'span',
    grpcMethod: '/opentelemetry.proto.collector.trace.v1.TraceService/Export',
    protobuf: createProtobufEncoder(resource),
    json: (range) => Buffer.from(JSON.stringify(toOtlpRequest(spansIn(range), resource))),
    zipkin: (range) => Buffer.from(JSON.stringify(spansIn(range).map((span) => toZipkinSpan(span, resource)))),
    console: (range) => spansIn(range).map((span) => toConsoleText(span, resource)),
  };
}

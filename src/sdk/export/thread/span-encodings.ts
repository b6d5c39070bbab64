import { inspect } from 'node:util';
import type { HrTime, SpanContext, TraceState } from '@opentelemetry/api';
import { toZipkinSpan } from '@opentelemetry/exporter-zipkin/build/esm/transform';
import { JsonTraceSerializer, ProtobufTraceSerializer } from '@opentelemetry/otlp-transformer';
import type { Resource } from '@opentelemetry/resources';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import type { FinishedSpan, SpanLink, SpanTemplate } from '../records';
import type { Encodings } from './exporter';

type Scope = SpanTemplate['scope'];

const UNSET = { code: 0 };

function hrTime(milliseconds: number, laterByNanoseconds = 0): HrTime {
  const seconds = Math.floor(milliseconds / 1000);
  const nanoseconds = Math.round((milliseconds - seconds * 1000) * 1e6) + laterByNanoseconds;
  return [seconds + Math.floor(nanoseconds / 1e9), nanoseconds % 1e9];
}

/** The encoders only serialize it. */
const traceStateOf = (text: string | undefined): TraceState | undefined =>
  text ? ({ serialize: () => text } as TraceState) : undefined;

/** A collector refuses a whole request for one id of the wrong length. */
const hasWellFormedIds = ({ traceId, spanId }: SpanLink): boolean =>
  /^[\da-f]{32}$/i.test(traceId) && /^[\da-f]{16}$/i.test(spanId);

/** Gives the spans of a batch the shape that OpenTelemetry's encoders take. */
export function toReadableSpans(spans: FinishedSpan[], resource: Resource): ReadableSpan[] {
  // The protobuf encoder groups spans by the identity of their scope.
  const byText = new Map<string, Scope>();
  const byIdentity = new Map<Scope, Scope>();
  for (const { scope } of new Set(spans.map(({ template }) => template))) {
    const text = JSON.stringify(scope);
    if (!byText.has(text)) byText.set(text, scope);
    byIdentity.set(scope, byText.get(text) as Scope);
  }
  return spans.map((span) => toReadableSpan(span, byIdentity.get(span.template.scope) as Scope, resource));
}

function toReadableSpan(span: FinishedSpan, instrumentationScope: Scope, resource: Resource): ReadableSpan {
  const { traceId, spanId, parentId, traceFlags, template, extras = {} } = span;
  const context: SpanContext = { traceId, spanId, traceFlags, traceState: traceStateOf(extras.traceState) };
  const links = extras.links?.filter(hasWellFormedIds) ?? [];
  return {
    name: span.name,
    kind: span.kind,
    spanContext: () => context,
    parentSpanContext: parentId
      ? { traceId, spanId: parentId, traceFlags, isRemote: extras.parentIsRemote }
      : undefined,
    startTime: hrTime(span.startedAt),
    // Added in nanoseconds, because a double that counts from the epoch has no digits left for a short call.
    endTime: hrTime(span.startedAt, Math.round(span.duration * 1e6)),
    duration: hrTime(span.duration),
    status: extras.status ?? UNSET,
    attributes: span.attributes ? Object.assign({}, template.attributes, span.attributes) : template.attributes,
    events: extras.events?.map(({ at, ...event }) => ({ ...event, time: hrTime(at) })) ?? [],
    links: links.map(({ attributes, droppedAttributesCount, traceState, ...ids }) => ({
      context: { ...ids, traceState: traceStateOf(traceState) },
      attributes,
      droppedAttributesCount,
    })),
    ended: true,
    resource,
    instrumentationScope,
    droppedAttributesCount: extras.droppedAttributesCount ?? 0,
    droppedEventsCount: extras.droppedEventsCount ?? 0,
    droppedLinksCount: (extras.droppedLinksCount ?? 0) + (extras.links?.length ?? 0) - links.length,
  };
}

const microseconds = ([seconds, nanoseconds]: [number, number]): number => seconds * 1e6 + nanoseconds / 1e3;

function forZipkin(span: ReadableSpan): object {
  const serviceName = String(span.resource.attributes['service.name']);
  const zipkinSpan = toZipkinSpan(span, serviceName, 'otel.status_code', 'error');
  // Zipkin takes whole microseconds, and reads a duration of 0 as none.
  return { ...zipkinSpan, timestamp: Math.round(zipkinSpan.timestamp), duration: Math.max(zipkinSpan.duration, 1) };
}

/** The fields that OpenTelemetry's own console exporter prints. */
function forConsole(span: ReadableSpan): object {
  const { traceId, spanId, traceState } = span.spanContext();
  return {
    resource: { attributes: span.resource.attributes },
    instrumentationScope: span.instrumentationScope,
    traceId,
    parentSpanContext: span.parentSpanContext,
    traceState: traceState?.serialize(),
    name: span.name,
    id: spanId,
    kind: span.kind,
    timestamp: microseconds(span.startTime),
    duration: microseconds(span.duration),
    attributes: span.attributes,
    status: span.status,
    events: span.events,
    links: span.links,
  };
}

export const SPAN_ENCODINGS: Encodings<ReadableSpan> = {
  unit: 'span',
  grpcMethod: '/opentelemetry.proto.collector.trace.v1.TraceService/Export',
  protobuf: ProtobufTraceSerializer,
  json: JsonTraceSerializer,
  zipkin: { serializeRequest: (spans) => Buffer.from(JSON.stringify(spans.map(forZipkin))) },
  describe: (span) => inspect(forConsole(span), { depth: 4, maxArrayLength: null, maxStringLength: null }),
};

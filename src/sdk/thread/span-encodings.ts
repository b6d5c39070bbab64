import { inspect } from 'node:util';
import { toZipkinSpan } from '@opentelemetry/exporter-zipkin/build/esm/transform';
import { JsonTraceSerializer, ProtobufTraceSerializer } from '@opentelemetry/otlp-transformer';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import type { Encodings } from './exporter';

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

import type { Attributes, Failure, Span, SpanEvent } from '../traces/span';
import type { AnyValue, KeyValue, OtlpSpan, TraceRequest } from './types';

const SPAN_KINDS = ['internal', 'internal', 'server', 'client', 'producer', 'consumer'];
const STATUS_ERROR = 2;
const FLAG_REMOTE_PARENT = 0x200;
const SPAN_OVERHEAD_BYTES = 400;

/** Span times are relative to this, because nanoseconds since the epoch lose precision in a double. */
export const RUN_START_MS = Date.now();
const RUN_START_NS = BigInt(RUN_START_MS) * 1_000_000n;

const toRunTime = (nanos: string | number | undefined): number => Number(BigInt(nanos ?? 0) - RUN_START_NS) / 1e6;

function readAnyValue(value: AnyValue | undefined): unknown {
  if (value?.arrayValue) return (value.arrayValue.values ?? []).map(readAnyValue);
  if (value?.kvlistValue) return readAttributes(value.kvlistValue.values);
  // An integer that a double would round stays a string.
  if (value?.intValue !== undefined) return Number.isSafeInteger(+value.intValue) ? +value.intValue : value.intValue;
  return value?.stringValue ?? value?.boolValue ?? value?.doubleValue ?? value?.bytesValue ?? null;
}

function readAttributes(pairs: readonly KeyValue[] | undefined): Attributes {
  return Object.fromEntries((pairs ?? []).map(({ key, value }) => [key ?? '', readAnyValue(value)]));
}

function readFailure({ status }: OtlpSpan, attributes: Attributes, exception: Attributes = {}): Failure {
  const type = attributes['error.type'] ?? exception['exception.type'];
  const message = status?.message || exception['exception.message'];
  const stack = exception['exception.stacktrace'];
  return {
    text: [type, message].filter((part) => part && part !== '_OTHER').join(': ') || 'failed',
    stack: typeof stack === 'string' ? stack : undefined,
  };
}

function readSpan(otlpSpan: OtlpSpan, service: string): Span {
  const name = String(otlpSpan.name ?? '');
  const attributes = readAttributes(otlpSpan.attributes);
  const events = (otlpSpan.events ?? []).map((event): SpanEvent => ({
    name: String(event.name ?? ''),
    time: toRunTime(event.timeUnixNano),
    attributes: readAttributes(event.attributes),
  }));
  const failed = otlpSpan.status?.code === STATUS_ERROR;
  const exception = failed ? events.findLast((event) => event.name === 'exception') : undefined;
  const failure = failed ? readFailure(otlpSpan, attributes, exception?.attributes) : undefined;
  const otherEvents = events.filter((event) => event !== exception);
  const start = toRunTime(otlpSpan.startTimeUnixNano);
  return {
    traceId: String(otlpSpan.traceId ?? ''),
    id: String(otlpSpan.spanId ?? ''),
    parentId: otlpSpan.parentSpanId ? String(otlpSpan.parentSpanId) : undefined,
    remoteParent: ((otlpSpan.flags ?? 0) & FLAG_REMOTE_PARENT) !== 0,
    name,
    kind: SPAN_KINDS[Number(otlpSpan.kind)] ?? 'internal',
    service,
    start,
    duration: Math.max(0, toRunTime(otlpSpan.endTimeUnixNano) - start),
    failure,
    attributes,
    events: otherEvents,
    sizeBytes: SPAN_OVERHEAD_BYTES + JSON.stringify([name, attributes, otherEvents, failure]).length,
  };
}

/** Throws where the request does not have OTLP's shape. */
export function readSpans({ resourceSpans }: TraceRequest): Span[] {
  return (resourceSpans ?? []).flatMap(({ resource, scopeSpans }) => {
    const service = String(readAttributes(resource?.attributes)['service.name'] ?? '');
    return (scopeSpans ?? []).flatMap(({ spans }) => (spans ?? []).map((span) => readSpan(span, service)));
  });
}

import type { Attributes, Failure, Span, SpanEvent } from '../traces/span';
import type { AnyValue, KeyValue, OtlpSpan, TraceRequest } from './types';

const KINDS = ['internal', 'internal', 'server', 'client', 'producer', 'consumer'];
const STATUS_ERROR = 2;
const FLAG_REMOTE_PARENT = 0x200;
const BYTES_OF_BARE_SPAN = 400;

/** Times count from here, because nanoseconds since 1970 do not fit a double. */
export const RUN_START_MS = Date.now();
const RUN_START_NS = BigInt(RUN_START_MS) * 1_000_000n;

const timeOf = (nanos: string | number | undefined): number => Number(BigInt(nanos ?? 0) - RUN_START_NS) / 1e6;

function valueOf(value: AnyValue | undefined): unknown {
  if (value?.arrayValue) return (value.arrayValue.values ?? []).map(valueOf);
  if (value?.kvlistValue) return attributesOf(value.kvlistValue.values);
  // An integer that a double would round keeps its digits.
  if (value?.intValue !== undefined) return Number.isSafeInteger(+value.intValue) ? +value.intValue : value.intValue;
  return value?.stringValue ?? value?.boolValue ?? value?.doubleValue ?? value?.bytesValue ?? null;
}

function attributesOf(pairs: readonly KeyValue[] | undefined): Attributes {
  return Object.fromEntries((pairs ?? []).map(({ key, value }) => [key ?? '', valueOf(value)]));
}

function failureOf({ status }: OtlpSpan, attributes: Attributes, exception: Attributes = {}): Failure {
  const type = attributes['error.type'] ?? exception['exception.type'];
  const message = status?.message || exception['exception.message'];
  const stack = exception['exception.stacktrace'];
  return {
    text: [type, message].filter((part) => part && part !== '_OTHER').join(': ') || 'failed',
    stack: typeof stack === 'string' ? stack : undefined,
  };
}

function readSpan(sent: OtlpSpan, service: string): Span {
  const name = String(sent.name ?? '');
  const attributes = attributesOf(sent.attributes);
  const events = (sent.events ?? []).map((event): SpanEvent => ({
    name: String(event.name ?? ''),
    time: timeOf(event.timeUnixNano),
    attributes: attributesOf(event.attributes),
  }));
  const failed = sent.status?.code === STATUS_ERROR;
  const exception = failed ? events.findLast((event) => event.name === 'exception') : undefined;
  const failure = failed ? failureOf(sent, attributes, exception?.attributes) : undefined;
  const otherEvents = events.filter((event) => event !== exception);
  const start = timeOf(sent.startTimeUnixNano);
  return {
    traceId: String(sent.traceId ?? ''),
    id: String(sent.spanId ?? ''),
    parentId: sent.parentSpanId ? String(sent.parentSpanId) : undefined,
    remoteParent: ((sent.flags ?? 0) & FLAG_REMOTE_PARENT) !== 0,
    name,
    kind: KINDS[Number(sent.kind)] ?? 'internal',
    service,
    start,
    duration: Math.max(0, timeOf(sent.endTimeUnixNano) - start),
    failure,
    attributes,
    events: otherEvents,
    weight: BYTES_OF_BARE_SPAN + JSON.stringify([name, attributes, otherEvents, failure]).length,
  };
}

/** Throws where the request does not have OTLP's shape. */
export function readSpans({ resourceSpans }: TraceRequest): Span[] {
  return (resourceSpans ?? []).flatMap(({ resource, scopeSpans }) => {
    const service = String(attributesOf(resource?.attributes)['service.name'] ?? '');
    return (scopeSpans ?? []).flatMap(({ spans }) => (spans ?? []).map((span) => readSpan(span, service)));
  });
}

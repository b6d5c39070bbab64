// Reads OTLP requests into plain objects, with none of the code that wrote them.
import protobuf from 'protobufjs';

export const { root } = protobuf.parse(`
  syntax = "proto3";
  message Any { oneof value { string stringValue = 1; bool boolValue = 2; int64 intValue = 3; double doubleValue = 4; List arrayValue = 5; } }
  message List { repeated Any values = 1; }
  message Pair { string key = 1; Any value = 2; }
  message Resource { repeated Pair attributes = 1; }
  message Scope { string name = 1; string version = 2; }

  message Traces { repeated ResourceSpans resourceSpans = 1; }
  message ResourceSpans { Resource resource = 1; repeated ScopeSpans scopeSpans = 2; }
  message ScopeSpans { Scope scope = 1; repeated Span spans = 2; string schemaUrl = 3; }
  message Span {
    bytes traceId = 1; bytes spanId = 2; string traceState = 3; bytes parentSpanId = 4; string name = 5; int32 kind = 6;
    fixed64 startTimeUnixNano = 7; fixed64 endTimeUnixNano = 8; repeated Pair attributes = 9;
    uint32 droppedAttributesCount = 10; repeated Event events = 11; uint32 droppedEventsCount = 12;
    repeated Link links = 13; uint32 droppedLinksCount = 14; Status status = 15; fixed32 flags = 16;
  }
  message Event { fixed64 timeUnixNano = 1; string name = 2; repeated Pair attributes = 3; uint32 droppedAttributesCount = 4; }
  message Link {
    bytes traceId = 1; bytes spanId = 2; string traceState = 3; repeated Pair attributes = 4;
    uint32 droppedAttributesCount = 5; fixed32 flags = 6;
  }
  message Status { string message = 2; int32 code = 3; }

  message Metrics { repeated ResourceMetrics resourceMetrics = 1; }
  message ResourceMetrics { Resource resource = 1; repeated ScopeMetrics scopeMetrics = 2; }
  message ScopeMetrics { Scope scope = 1; repeated Metric metrics = 2; }
  message Metric { string name = 1; string unit = 3; Numbers gauge = 5; Numbers sum = 7; Histogram histogram = 9; }
  message Numbers { repeated NumberPoint dataPoints = 1; int32 aggregationTemporality = 2; }
  message NumberPoint { oneof value { double asDouble = 4; sfixed64 asInt = 6; } repeated Pair attributes = 7; }
  message Histogram { repeated HistogramPoint dataPoints = 1; int32 aggregationTemporality = 2; }
  message HistogramPoint {
    fixed64 count = 4; double sum = 5; repeated fixed64 bucketCounts = 6; repeated double explicitBounds = 7;
    repeated Pair attributes = 9;
  }`);

function decode(typeName, body, isJson) {
  if (isJson) return JSON.parse(body);
  const type = root.lookupType(typeName);
  return type.toObject(type.decode(body), { longs: String });
}

function valueOf({ stringValue, boolValue, intValue, doubleValue, arrayValue } = {}) {
  if (arrayValue) return (arrayValue.values ?? []).map((item) => valueOf(item));
  return intValue === undefined ? (stringValue ?? boolValue ?? doubleValue) : Number(intValue);
}

const attributesOf = (holder) =>
  Object.fromEntries((holder?.attributes ?? []).map(({ key, value }) => [key, valueOf(value)]));
const idOf = (id) => (id?.length ? id.toString('hex') : undefined);

export function readSpans(body, isJson) {
  return (decode('Traces', body, isJson).resourceSpans ?? []).flatMap(({ resource, scopeSpans = [] }) => {
    const resourceAttributes = attributesOf(resource);
    return scopeSpans.flatMap(({ scope, spans = [] }) =>
      spans.map((span) => ({
        name: span.name ?? '',
        kind: [undefined, 'internal', 'server', 'client', 'producer', 'consumer'][span.kind],
        traceId: idOf(span.traceId),
        spanId: idOf(span.spanId),
        parentId: idOf(span.parentSpanId),
        traceState: span.traceState || undefined,
        startMs: Number(span.startTimeUnixNano) / 1e6,
        ms: Number(BigInt(span.endTimeUnixNano) - BigInt(span.startTimeUnixNano)) / 1e6,
        status: ['unset', 'ok', 'error'][span.status?.code ?? 0],
        message: span.status?.message || undefined,
        attributes: attributesOf(span),
        events: (span.events ?? []).map((event) => ({ name: event.name, attributes: attributesOf(event) })),
        links: (span.links ?? []).map((link) => ({ spanId: idOf(link.spanId), attributes: attributesOf(link) })),
        dropped: {
          attributes: span.droppedAttributesCount ?? 0,
          events: span.droppedEventsCount ?? 0,
          links: span.droppedLinksCount ?? 0,
        },
        scope: scope?.name,
        resource: resourceAttributes,
      })),
    );
  });
}

export function readPoints(body, isJson) {
  const metrics = (decode('Metrics', body, isJson).resourceMetrics ?? [])
    .flatMap(({ scopeMetrics = [] }) => scopeMetrics)
    .flatMap(({ metrics = [] }) => metrics);
  return metrics.flatMap(({ name, unit, gauge, sum, histogram }) => {
    const { dataPoints = [], aggregationTemporality } = gauge ?? sum ?? histogram;
    return dataPoints.map((point) => ({
      name,
      unit,
      type: gauge ? 'gauge' : sum ? 'counter' : 'histogram',
      delta: aggregationTemporality === 1,
      attributes: attributesOf(point),
      ...(histogram
        ? { count: Number(point.count), sum: point.sum ?? 0, boundaries: point.explicitBounds }
        : { value: point.asDouble ?? Number(point.asInt) }),
    }));
  });
}

import { inspect } from 'node:util';
import type { Attributes } from '@opentelemetry/api';
import type { DataPoint, MetricData, ResourceMetrics } from '@opentelemetry/sdk-metrics';
import { getBundle } from './bundles';
import type { Encodings } from './exporter';
import { jsonNumber } from './otlp-values';

const { JsonMetricsSerializer, ProtobufMetricsSerializer } = getBundle('metrics-sdk');

/** A data point with what it belongs to, so that a request can be split anywhere. */
interface Point {
  readonly collection: ResourceMetrics;
  readonly metric: MetricData;
  readonly data: DataPoint<unknown>;
}

/** `added` goes into the attributes of each point. */
export function toPoints(collection: ResourceMetrics, added: Attributes): Point[] {
  return collection.scopeMetrics
    .flatMap(({ metrics }) => metrics)
    .flatMap((metric) =>
      metric.dataPoints.map((data) => ({
        collection,
        metric,
        data: { ...data, attributes: { ...data.attributes, ...added } },
      })),
    );
}

/** The points of a request come from one collection, and so from one scope. */
function toCollection(points: Point[]): ResourceMetrics {
  const { resource, scopeMetrics } = (points[0] as Point).collection;
  const metrics = [...new Set(points.map(({ metric }) => metric))].map((metric) => ({
    ...metric,
    dataPoints: points.filter((point) => point.metric === metric).map(({ data }) => data),
  })) as MetricData[];
  return { resource, scopeMetrics: scopeMetrics.map(({ scope }) => ({ scope, metrics })) };
}

/** The stock serializer writes every whole number as an integer, even one that 64 bits cannot hold. */
function encodeAsJson(points: Point[]): Uint8Array {
  const request: unknown = JSON.parse(
    Buffer.from(JsonMetricsSerializer.serializeRequest(toCollection(points)) ?? []).toString(),
  );
  return Buffer.from(
    JSON.stringify(request, (_key, value) =>
      typeof value?.intValue === 'number' ? jsonNumber(value.intValue) : value,
    ),
  );
}

export const POINT_ENCODINGS: Encodings<Point[]> = {
  unit: 'metric point',
  grpcMethod: '/opentelemetry.proto.collector.metrics.v1.MetricsService/Export',
  protobuf: (points) => ProtobufMetricsSerializer.serializeRequest(toCollection(points)) as Uint8Array,
  json: encodeAsJson,
  console: (points) =>
    points.map(({ metric: { descriptor, dataPointType }, data }) =>
      inspect({ descriptor, dataPointType, dataPoints: [data] }, { depth: null }),
    ),
};

import { inspect } from 'node:util';
import { JsonMetricsSerializer, ProtobufMetricsSerializer } from '@opentelemetry/otlp-transformer';
import type { DataPoint, MetricData, ResourceMetrics } from '@opentelemetry/sdk-metrics';
import type { Encodings, Serializer } from './exporter';

/** A data point with what it belongs to, so that a request can be split anywhere. */
interface Point {
  readonly collection: ResourceMetrics;
  readonly metric: MetricData;
  readonly data: DataPoint<unknown>;
}

export function toPoints(collection: ResourceMetrics): Point[] {
  return collection.scopeMetrics
    .flatMap(({ metrics }) => metrics)
    .flatMap((metric) => metric.dataPoints.map((data) => ({ collection, metric, data })));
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

function ofPoints(serializer: typeof ProtobufMetricsSerializer): Serializer<Point> {
  return { ...serializer, serializeRequest: (points) => serializer.serializeRequest(toCollection(points)) };
}

export const POINT_ENCODINGS: Encodings<Point> = {
  unit: 'metric point',
  grpcMethod: '/opentelemetry.proto.collector.metrics.v1.MetricsService/Export',
  protobuf: ofPoints(ProtobufMetricsSerializer),
  json: ofPoints(JsonMetricsSerializer),
  describe: ({ metric: { descriptor, dataPointType }, data }) =>
    inspect({ descriptor, dataPointType, dataPoints: [data] }, { depth: null }),
};

import type { Attributes } from '@opentelemetry/api';
import type { ResourceMetrics } from '@opentelemetry/sdk-metrics';
import { warn } from '../../../base/warn';
import type { Recorder } from '../../../trace/telemetry';
import type { Instrument } from '../../../config/types';
import { meterRecorder } from '../meter-recorder';
import type { Measurement } from '../records';
import { getBundle } from './bundles';

const { AggregationTemporality, AggregationType, InstrumentType, MeterProvider, MetricReader, resourceFromAttributes } =
  getBundle('metrics-sdk');

export interface Aggregator {
  /** `convert` gives the attributes that a series is known by. */
  record(measurements: Measurement[], convert?: (attributes: Attributes) => Attributes): void;
  /** Whether anything was recorded since the last collection. */
  hasNewData(): boolean;
  collect(): Promise<ResourceMetrics>;
}

interface Metric {
  readonly definition: string;
  readonly record: Recorder;
  readonly series: Set<string>;
}

const MAX_SERIES = 2000;
const OVERFLOW: Attributes = { 'otel.metric.overflow': true };

class OnDemandReader extends MetricReader {
  protected override async onForceFlush(): Promise<void> {}
  protected override async onShutdown(): Promise<void> {}
}

/** Adds up measurements for one exporter. */
export function createAggregator(
  attributes: Attributes,
  { asDeltas = false, exponentialHistograms = false } = {},
): Aggregator {
  const reader = new OnDemandReader({
    aggregationTemporalitySelector: () => AggregationTemporality[asDeltas ? 'DELTA' : 'CUMULATIVE'],
    aggregationSelector: (type) =>
      exponentialHistograms && type === InstrumentType.HISTOGRAM
        ? { type: AggregationType.EXPONENTIAL_HISTOGRAM }
        : { type: AggregationType.DEFAULT },
    // The SDK's limit starts anew with each collection, so cumulative series would grow without end. Ours holds instead.
    cardinalitySelector: () => Infinity,
  });
  const meter = new MeterProvider({ resource: resourceFromAttributes(attributes), readers: [reader] }).getMeter(
    'otel-nocode',
    PACKAGE_VERSION,
  );
  const metrics = new Map<string, Metric>();
  let hasNewData = false;

  function metricFor(instrument: Instrument): Metric {
    const { name, type, unit, boundaries } = instrument;
    const definition = JSON.stringify([type, unit, boundaries]);
    const metric = metrics.get(name) ?? { definition, record: meterRecorder(meter, instrument), series: new Set() };
    metrics.set(name, metric);
    if (metric.definition !== definition) {
      warn(
        `the metric "${name}" is defined with more than one type, unit or list of boundaries, and the first holds. ` +
          'Give each definition a name of its own, or restart the app after such an edit.',
      );
    }
    return metric;
  }

  function recordOne({ record, series }: Metric, { instrument: { name, type }, value, attributes }: Measurement): void {
    if (value < 0 && type !== 'gauge') {
      return warn(`the ${type} "${name}" leaves out negative values. Use a gauge, or change its expression.`);
    }
    const key = JSON.stringify(attributes);
    if (series.size < MAX_SERIES) series.add(key);
    if (series.has(key)) return record(value, attributes);
    record(value, OVERFLOW);
    warn(
      `the metric "${name}" has over ${MAX_SERIES} series, and the rest are folded into one. ` +
        'Remove the dimension that has many values.',
    );
  }

  return {
    hasNewData: () => hasNewData,
    record(measurements, convert) {
      const instruments = new Set(measurements.map(({ instrument }) => instrument));
      const metricOf = new Map([...instruments].map((instrument) => [instrument, metricFor(instrument)]));
      for (const measurement of measurements) {
        const converted = convert ? { ...measurement, attributes: convert(measurement.attributes) } : measurement;
        recordOne(metricOf.get(measurement.instrument) as Metric, converted);
      }
      hasNewData = true;
    },
    async collect() {
      hasNewData = false;
      if (asDeltas) for (const { series } of metrics.values()) series.clear();
      return (await reader.collect()).resourceMetrics;
    },
  };
}

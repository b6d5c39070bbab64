import { isMainThread } from 'node:worker_threads';
import { readOtlpSettings, readZipkinSettings, type CollectorSettings } from './collector-settings';
import { oneOf, pairs, readExporterNames, readVariable, TIME_LIMIT, wholeNumber, type Environment } from './variables';

export type ExporterSettings = CollectorSettings | 'console';

export interface TraceSettings {
  readonly exporters: readonly ExporterSettings[];
  readonly delay: number;
  readonly batchSize: number;
  /** How many spans wait for a collector that takes none. */
  readonly queueSize: number;
}

export interface MetricSettings {
  readonly exporters: readonly ExporterSettings[];
  readonly prometheus: { readonly host: string; readonly port: number } | undefined;
  readonly interval: number;
  readonly asDeltas: boolean;
  readonly exponentialHistograms: boolean;
}

const DEFAULT_EXPORT_TIMEOUT_MS = 30_000;
const DEFAULT_DELAY_MS = 5000;
/** For the console, where somebody is watching, and for a worker, which may be terminated at any time. */
const SHORT_DELAY_MS = 100;

export function readTraceSettings(env: Environment): TraceSettings {
  const names = readExporterNames(env, 'OTEL_TRACES_EXPORTER', ['console', 'zipkin']);
  const timeout = readVariable(env, 'OTEL_BSP_EXPORT_TIMEOUT', TIME_LIMIT) ?? DEFAULT_EXPORT_TIMEOUT_MS;
  const queueSize = readVariable(env, 'OTEL_BSP_MAX_QUEUE_SIZE', wholeNumber(1)) ?? 100_000;
  const defaultDelay = isMainThread && !names.includes('console') ? DEFAULT_DELAY_MS : SHORT_DELAY_MS;
  return {
    exporters: names.map((name) => {
      if (name === 'console') return name;
      return name === 'zipkin' ? readZipkinSettings(env, timeout) : readOtlpSettings(env, 'traces', timeout);
    }),
    delay: readVariable(env, 'OTEL_BSP_SCHEDULE_DELAY', wholeNumber(0)) ?? defaultDelay,
    batchSize: Math.min(readVariable(env, 'OTEL_BSP_MAX_EXPORT_BATCH_SIZE', wholeNumber(1)) ?? 512, queueSize),
    queueSize,
  };
}

export function readMetricSettings(env: Environment): MetricSettings {
  const names = readExporterNames(env, 'OTEL_METRICS_EXPORTER', ['console', 'prometheus']);
  const timeout = readVariable(env, 'OTEL_METRIC_EXPORT_TIMEOUT', TIME_LIMIT) ?? DEFAULT_EXPORT_TIMEOUT_MS;
  const temporality = readVariable(
    env,
    'OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE',
    oneOf('cumulative', 'delta', 'lowmemory'),
  );
  const histograms = readVariable(
    env,
    'OTEL_EXPORTER_OTLP_METRICS_DEFAULT_HISTOGRAM_AGGREGATION',
    oneOf('explicit_bucket_histogram', 'base2_exponential_bucket_histogram'),
  );
  return {
    exporters: names
      .filter((name) => name !== 'prometheus')
      .map((name) => (name === 'console' ? name : readOtlpSettings(env, 'metrics', timeout))),
    prometheus: names.includes('prometheus')
      ? {
          host: env.OTEL_EXPORTER_PROMETHEUS_HOST?.trim() || 'localhost',
          port: readVariable(env, 'OTEL_EXPORTER_PROMETHEUS_PORT', wholeNumber(1, 65_535)) ?? 9464,
        }
      : undefined,
    interval: readVariable(env, 'OTEL_METRIC_EXPORT_INTERVAL', wholeNumber(1)) ?? 60_000,
    // `lowmemory` differs from `delta` only for kinds of instrument that rules do not make.
    asDeltas: temporality === 'delta' || temporality === 'lowmemory',
    exponentialHistograms: histograms === 'base2_exponential_bucket_histogram',
  };
}

/** The resource attributes that the user has set. */
export function readResourceAttributes(env: Environment): Record<string, string> {
  const format = pairs('a list such as key=value,key=value, with commas in values written as %2C', () => true);
  const serviceName = env.OTEL_SERVICE_NAME?.trim();
  return {
    ...Object.fromEntries(readVariable(env, 'OTEL_RESOURCE_ATTRIBUTES', format) ?? []),
    ...(serviceName && { 'service.name': serviceName }),
  };
}

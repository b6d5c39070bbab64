import fs from 'node:fs';
import { isMainThread } from 'node:worker_threads';
import {
  decode,
  oneOf,
  pairs,
  readVariable,
  TIME_LIMIT,
  type Environment,
  type Format,
  readExporterNames,
  wholeNumber,
} from './env';

export interface CollectorSettings {
  readonly protocol: 'http/protobuf' | 'http/json' | 'grpc' | 'zipkin';
  /** Without user and password, which are in `headers`. */
  readonly url: string;
  /** The variable to check when the collector cannot be reached. */
  readonly urlVariable: string;
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string>>;
  readonly gzip: boolean;
  readonly timeout: number;
  readonly tls: { readonly ca?: string; readonly cert?: string; readonly key?: string };
}

const DEFAULT_TIMEOUT_MS = 10_000;

const HEADERS = pairs(
  'a list such as name=value,name=value, in ASCII and with commas in values written as %2C',
  (name, value) => /^[\w!#$%&'*+.^`|~-]+$/.test(name) && /^[\t\x20-\x7e\x80-\xff]*$/.test(value),
);

const PEM_FILE: Format<string> = {
  parse(file) {
    try {
      const text = fs.readFileSync(file, 'utf8');
      return text.includes('-----BEGIN ') ? text : undefined;
    } catch {
      return undefined;
    }
  },
  expected: 'the path of a readable PEM file',
  // People paste the key itself here.
  isSecret: true,
};

/** `impliedScheme` goes before a bare `host:port`. `addedPath` goes after the URL's own. */
function endpoint(impliedScheme?: string, addedPath?: string): Format<URL> {
  return {
    parse(text) {
      const whole = impliedScheme && !text.includes('://') ? `${impliedScheme}://${text}` : text;
      if (!/^https?:\/\//i.test(whole) || !URL.canParse(whole)) return undefined;
      const url = new URL(whole);
      if (addedPath) url.pathname = url.pathname.replace(/\/*$/, addedPath);
      return url;
    },
    expected: 'a URL that starts with http:// or https://',
    isSecret: true,
  };
}

function addressOf(url: URL, headers: [string, string][]): Pick<CollectorSettings, 'url' | 'headers'> {
  const credentials = Buffer.from(`${decode(url.username)}:${decode(url.password)}`).toString('base64');
  return {
    url: url.origin + url.pathname + url.search,
    headers: {
      ...((url.username || url.password) && { authorization: `Basic ${credentials}` }),
      ...Object.fromEntries(headers.map(([name, value]) => [name.toLowerCase(), value])),
    },
  };
}

/** `exportTimeout` is the limit that the batch or metric settings put on one request. */
export function readOtlpSettings(
  env: Environment,
  signal: 'traces' | 'metrics',
  exportTimeout: number,
): CollectorSettings {
  const own = (key: string): string => `OTEL_EXPORTER_OTLP_${signal.toUpperCase()}_${key}`;
  const common = (key: string): string => `OTEL_EXPORTER_OTLP_${key}`;
  const read = <T>(key: string, format: Format<T>): T | undefined => readVariable(env, [own(key), common(key)], format);

  const protocol = read('PROTOCOL', oneOf('http/protobuf', 'http/json', 'grpc')) ?? 'http/protobuf';
  const isGrpc = protocol === 'grpc';
  const grpcScheme = read('INSECURE', oneOf('true', 'false')) === 'true' ? 'http' : 'https';
  const ownUrl = readVariable(env, own('ENDPOINT'), isGrpc ? endpoint(grpcScheme) : endpoint());
  const url =
    ownUrl ??
    readVariable(env, common('ENDPOINT'), isGrpc ? endpoint(grpcScheme) : endpoint(undefined, `/v1/${signal}`)) ??
    new URL(isGrpc ? 'http://localhost:4317' : `http://localhost:4318/v1/${signal}`);
  const headers = [common('HEADERS'), own('HEADERS')].flatMap((name) => readVariable(env, name, HEADERS) ?? []);
  return {
    protocol,
    ...addressOf(url, headers),
    urlVariable: (ownUrl ? own : common)('ENDPOINT'),
    gzip: read('COMPRESSION', oneOf('gzip', 'none')) === 'gzip',
    timeout: Math.min(read('TIMEOUT', TIME_LIMIT) ?? DEFAULT_TIMEOUT_MS, exportTimeout),
    tls: {
      ca: read('CERTIFICATE', PEM_FILE),
      cert: read('CLIENT_CERTIFICATE', PEM_FILE),
      key: read('CLIENT_KEY', PEM_FILE),
    },
  };
}

export function readZipkinSettings(env: Environment, exportTimeout: number): CollectorSettings {
  const urlVariable = 'OTEL_EXPORTER_ZIPKIN_ENDPOINT';
  const url = readVariable(env, urlVariable, endpoint()) ?? new URL('http://localhost:9411/api/v2/spans');
  const timeout = readVariable(env, 'OTEL_EXPORTER_ZIPKIN_TIMEOUT', TIME_LIMIT) ?? DEFAULT_TIMEOUT_MS;
  return {
    protocol: 'zipkin',
    ...addressOf(url, []),
    urlVariable,
    gzip: false,
    timeout: Math.min(timeout, exportTimeout),
    tls: {},
  };
}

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

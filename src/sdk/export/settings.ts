// Reads the standard variables of the export. What it gives is plain data, to be posted to the export thread.
import { isMainThread } from 'node:worker_threads';
import { unlessFails } from '../../base/files';
import { appLocation } from '../../base/process-wide';
import { warn } from '../../base/warn';
import {
  decode,
  type Environment,
  itemsOf,
  oneOf,
  readExporterNames,
  readPairs,
  readVariable,
  TIME_LIMIT,
  wholeNumber,
} from './env';
import { readProxyEnv, readTlsDefaults, type TlsDefaults } from './network-settings';

export interface PemFile {
  readonly variable: string;
  readonly path: string;
  /** Where a relative path may start: the app can have changed its directory since it was set. */
  readonly folders: readonly string[];
}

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
  readonly pemFiles: { readonly ca?: PemFile; readonly cert?: PemFile; readonly key?: PemFile };
  readonly tlsDefaults: TlsDefaults | undefined;
  readonly proxyEnv: Environment | undefined;
}

const DEFAULT_TIMEOUT_MS = 10_000;
const HEADER_FORMAT = 'name=value, in ASCII and with commas in values as %2C';

/** The transport frames each request itself. */
const isValidHeader = (name: string, value: string): boolean =>
  /^(?!(content-length|transfer-encoding)$)[\w!#$%&'*+.^`|~-]+$/i.test(name) && /^[\t\x20-\x7e\x80-\xff]*$/.test(value);

const firstSet = (env: Environment, names: string[]): string | undefined => names.find((name) => env[name]?.trim());

const parseHttpUrl = (text: string): URL | undefined =>
  /^https?:\/\/[^/]/i.test(text) && URL.canParse(text) ? new URL(text) : undefined;

/** gRPC also takes a socket's path, and a bare `host:port`. */
function parseGrpcUrl(text: string, impliedScheme: string): URL | undefined {
  if (/^unix:(\/\/\/|\/?)[^/]/.test(text)) return new URL(text);
  return parseHttpUrl(text.replace(/^dns:\/\/\/|^(?!.*:\/\/|unix:)/, `${impliedScheme}://`));
}

/** There is no fallback, which would send the signal's credentials to a host that they were not meant for. */
function warnOfInvalidEndpoint(variable: string, what: string, isGrpc = false): undefined {
  const schemes = isGrpc ? 'http://, https:// or unix://' : 'http:// or https://';
  warn(`${variable} is not valid, so no ${what} are sent there. Set it to a URL that starts with ${schemes}.`);
}

function connectionTo(
  env: Environment,
  url: URL,
  headers: [string, string][],
): Pick<CollectorSettings, 'url' | 'headers' | 'tlsDefaults' | 'proxyEnv'> {
  const credentials = Buffer.from(`${decode(url.username)}:${decode(url.password)}`).toString('base64');
  return {
    url: url.protocol === 'unix:' ? `unix:${decode(url.pathname)}` : url.origin + url.pathname + url.search,
    headers: {
      ...((url.username || url.password) && { authorization: `Basic ${credentials}` }),
      ...Object.fromEntries(headers.map(([name, value]) => [name.toLowerCase(), value])),
    },
    tlsDefaults: url.protocol === 'http:' ? undefined : readTlsDefaults(),
    proxyEnv: readProxyEnv(env),
  };
}

/** `exportTimeout` is the limit that the batch or metric settings put on one request. */
function readOtlpSettings(
  env: Environment,
  signal: 'traces' | 'metrics',
  exportTimeout: number,
): CollectorSettings | undefined {
  const own = (key: string): string => `OTEL_EXPORTER_OTLP_${signal.toUpperCase()}_${key}`;
  const common = (key: string): string => `OTEL_EXPORTER_OTLP_${key}`;
  const both = (key: string): string[] => [own(key), common(key)];

  const protocol = readVariable(env, both('PROTOCOL'), oneOf('http/protobuf', 'http/json', 'grpc')) ?? 'http/protobuf';
  const isGrpc = protocol === 'grpc';
  const grpcScheme = readVariable(env, both('INSECURE'), oneOf('true', 'false')) === 'true' ? 'http' : 'https';
  const urlVariable = firstSet(env, both('ENDPOINT')) ?? common('ENDPOINT');
  const text = env[urlVariable]?.trim() || `http://localhost:${isGrpc ? 4317 : 4318}`;
  const url = isGrpc ? parseGrpcUrl(text, grpcScheme) : parseHttpUrl(text);
  if (!url) return warnOfInvalidEndpoint(urlVariable, signal, isGrpc);
  if (!isGrpc && urlVariable === common('ENDPOINT')) url.pathname = url.pathname.replace(/\/*$/, `/v1/${signal}`);

  function pemFile(key: string): PemFile | undefined {
    const variable = firstSet(env, both(key));
    if (!variable) return undefined;
    const folders = [appLocation().folder ?? '/', unlessFails(() => process.cwd()) ?? '/'];
    return { variable, path: env[variable]?.trim() ?? '', folders };
  }

  const headers = [common('HEADERS'), own('HEADERS')].flatMap((name) =>
    readPairs(env, name, HEADER_FORMAT, isValidHeader),
  );
  return {
    protocol,
    ...connectionTo(env, url, headers),
    urlVariable,
    gzip: readVariable(env, both('COMPRESSION'), oneOf('gzip', 'none')) === 'gzip',
    timeout: Math.min(readVariable(env, both('TIMEOUT'), TIME_LIMIT) ?? DEFAULT_TIMEOUT_MS, exportTimeout),
    pemFiles: { ca: pemFile('CERTIFICATE'), cert: pemFile('CLIENT_CERTIFICATE'), key: pemFile('CLIENT_KEY') },
  };
}

function readZipkinSettings(env: Environment, exportTimeout: number): CollectorSettings | undefined {
  const urlVariable = 'OTEL_EXPORTER_ZIPKIN_ENDPOINT';
  const url = parseHttpUrl(env[urlVariable]?.trim() || 'http://localhost:9411/api/v2/spans');
  if (!url) return warnOfInvalidEndpoint(urlVariable, 'traces');
  const timeout = readVariable(env, 'OTEL_EXPORTER_ZIPKIN_TIMEOUT', TIME_LIMIT) ?? DEFAULT_TIMEOUT_MS;
  return {
    protocol: 'zipkin',
    ...connectionTo(env, url, []),
    urlVariable,
    gzip: false,
    timeout: Math.min(timeout, exportTimeout),
    pemFiles: {},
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

export interface PrometheusAddress {
  readonly host: string;
  readonly port: number;
}

export interface MetricSettings {
  readonly exporters: readonly ExporterSettings[];
  readonly prometheus: PrometheusAddress | undefined;
  readonly interval: number;
  readonly asDeltas: boolean;
  readonly exponentialHistograms: boolean;
}

const DEFAULT_EXPORT_TIMEOUT_MS = 30_000;
const DEFAULT_DELAY_MS = 5000;
/** For the console, where somebody is watching, and for a worker, which may be terminated at any time. */
const SHORT_DELAY_MS = 100;

/** The preload checks this too, but a `.env` file can set it later. */
const isDisabled = (env: Environment): boolean => env.OTEL_SDK_DISABLED?.trim().toLowerCase() === 'true';

export function readTraceSettings(env: Environment): TraceSettings {
  const names = isDisabled(env) ? [] : readExporterNames(env, 'OTEL_TRACES_EXPORTER', ['console', 'zipkin']);
  const timeout = readVariable(env, 'OTEL_BSP_EXPORT_TIMEOUT', TIME_LIMIT) ?? DEFAULT_EXPORT_TIMEOUT_MS;
  const queueSize = readVariable(env, 'OTEL_BSP_MAX_QUEUE_SIZE', wholeNumber(1)) ?? 100_000;
  const defaultDelay = isMainThread && !names.includes('console') ? DEFAULT_DELAY_MS : SHORT_DELAY_MS;
  return {
    exporters: names.flatMap<ExporterSettings>((name) => {
      if (name === 'console') return name;
      return (name === 'zipkin' ? readZipkinSettings(env, timeout) : readOtlpSettings(env, 'traces', timeout)) ?? [];
    }),
    delay: readVariable(env, 'OTEL_BSP_SCHEDULE_DELAY', wholeNumber(0)) ?? defaultDelay,
    batchSize: Math.min(readVariable(env, 'OTEL_BSP_MAX_EXPORT_BATCH_SIZE', wholeNumber(1)) ?? 512, queueSize),
    queueSize,
  };
}

/** Unlike the other readers, this never warns: the variable may be meant for an SDK that the app is about to start. */
export const namesPrometheus = (env: Environment): boolean =>
  !isDisabled(env) && itemsOf(env.OTEL_METRICS_EXPORTER?.toLowerCase() ?? '').includes('prometheus');

export function readPrometheusAddress(env: Environment): PrometheusAddress {
  return {
    host: env.OTEL_EXPORTER_PROMETHEUS_HOST?.trim() || 'localhost',
    port: readVariable(env, 'OTEL_EXPORTER_PROMETHEUS_PORT', wholeNumber(1, 65_535)) ?? 9464,
  };
}

export function readMetricSettings(env: Environment): MetricSettings {
  const names = isDisabled(env) ? [] : readExporterNames(env, 'OTEL_METRICS_EXPORTER', ['console', 'prometheus']);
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
      .flatMap<ExporterSettings>((name) =>
        name === 'console' ? name : (readOtlpSettings(env, 'metrics', timeout) ?? []),
      ),
    prometheus: namesPrometheus(env) ? readPrometheusAddress(env) : undefined,
    interval: readVariable(env, 'OTEL_METRIC_EXPORT_INTERVAL', wholeNumber(1)) ?? 60_000,
    // `lowmemory` differs from `delta` only for kinds of instrument that rules do not make.
    asDeltas: temporality === 'delta' || temporality === 'lowmemory',
    exponentialHistograms: histograms === 'base2_exponential_bucket_histogram',
  };
}

/** The resource attributes that the user has set. */
export function readResourceAttributes(env: Environment): Record<string, string> {
  const serviceName = env.OTEL_SERVICE_NAME?.trim();
  return {
    ...Object.fromEntries(readPairs(env, 'OTEL_RESOURCE_ATTRIBUTES', 'key=value, with commas in values as %2C')),
    ...(serviceName && { 'service.name': serviceName }),
  };
}

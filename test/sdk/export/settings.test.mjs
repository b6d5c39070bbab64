// Read as pure functions, so that no exporter is ever pointed at a default address.
import { beforeEach, expect, test, vi } from 'vitest';
import { warn } from '../../../src/base/warn';
import { readMetricSettings, readResourceAttributes, readTraceSettings } from '../../../src/sdk/export/settings';

vi.mock('../../../src/base/warn');
beforeEach(() => void vi.mocked(warn).mockClear());

const otlp = (variables) =>
  Object.fromEntries(Object.entries(variables).map(([key, value]) => [`OTEL_EXPORTER_OTLP_${key}`, value]));
const readAll = (env) => [readTraceSettings(env), readMetricSettings(env), readResourceAttributes(env)];
const warnings = () => [...new Set(vi.mocked(warn).mock.calls.flat())];

test.for([
  [{}, 'http://localhost:4318/v1/traces'],
  [{ ENDPOINT: ' ' }, 'http://localhost:4318/v1/traces'],
  [{ ENDPOINT: 'https://a.test/base/' }, 'https://a.test/base/v1/traces'],
  [{ ENDPOINT: 'https://a.test/base?key=1' }, 'https://a.test/base/v1/traces?key=1'],
  [{ ENDPOINT: 'https://a.test', TRACES_ENDPOINT: 'http://b.test:1/own' }, 'http://b.test:1/own'],
  [{ PROTOCOL: 'grpc' }, 'http://localhost:4317/'],
  [{ TRACES_PROTOCOL: 'GRPC', ENDPOINT: 'a.test:4317' }, 'https://a.test:4317/'],
  [{ PROTOCOL: 'grpc', ENDPOINT: 'a.test:4317', INSECURE: 'true' }, 'http://a.test:4317/'],
  [{ PROTOCOL: 'grpc', ENDPOINT: 'dns:///a.test:4317' }, 'https://a.test:4317/'],
  [{ PROTOCOL: 'grpc', ENDPOINT: 'unix:///run/otel.sock' }, 'unix:/run/otel.sock'],
  [{ PROTOCOL: 'grpc', ENDPOINT: 'https://a.test:4317', INSECURE: 'true' }, 'https://a.test:4317/'],
])('%j sends spans to %s', ([variables, url]) => {
  expect(readTraceSettings(otlp(variables)).exporters[0].url).toBe(url);
  expect(warnings()).toEqual([]);
});

test('credentials in an endpoint become a header', () => {
  const [{ url, headers }] = readTraceSettings(otlp({ ENDPOINT: 'https://me:p%40ss@a.test' })).exporters;
  expect([url, headers]).toEqual(['https://a.test/v1/traces', { authorization: `Basic ${btoa('me:p@ss')}` }]);
});

test('the shorter of two time limits holds, and 0 is none', () => {
  const timeoutOf = (env) => readTraceSettings(env).exporters[0].timeout;
  expect(timeoutOf({ OTEL_BSP_EXPORT_TIMEOUT: '500' })).toBe(500);
  expect(timeoutOf(otlp({ TIMEOUT: '0' }))).toBe(30_000);
});

test.for([
  ['OTEL_TRACES_EXPORTER', 'jaeger'],
  ['OTEL_METRICS_EXPORTER', 'statsd'],
  ['OTEL_BSP_SCHEDULE_DELAY', '5s'],
  ['OTEL_BSP_MAX_QUEUE_SIZE', '0'],
  ['OTEL_BSP_MAX_EXPORT_BATCH_SIZE', '-1'],
  ['OTEL_METRIC_EXPORT_INTERVAL', '99999999999'],
  ['OTEL_RESOURCE_ATTRIBUTES', 'secret'],
  ['OTEL_EXPORTER_OTLP_PROTOCOL', 'udp'],
  ['OTEL_EXPORTER_OTLP_COMPRESSION', 'zstd'],
  ['OTEL_EXPORTER_OTLP_TIMEOUT', '1.5'],
  ['OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE', 'both'],
  ['OTEL_EXPORTER_OTLP_HEADERS', 'Bearer secret'],
  ['OTEL_EXPORTER_OTLP_HEADERS', 'key=secret%0D%0Aother: 1'],
])('%s=%s gets the default, and a warning without secrets', ([name, value]) => {
  expect(readAll({ [name]: value })).toEqual(readAll({}));
  expect(warnings()).toEqual([expect.stringContaining(name)]);
  expect(warnings()[0]).not.toContain('secret');
});

test.for([
  ['OTEL_EXPORTER_OTLP_ENDPOINT', 'me:secret@a.test:4318'],
  ['OTEL_EXPORTER_OTLP_ENDPOINT', 'unix:///run/secret.sock'],
  ['OTEL_EXPORTER_OTLP_TRACES_ENDPOINT', 'http://me:secret@'],
])('%s=%s sends spans nowhere, and gets a warning without secrets', ([name, value]) => {
  expect(readTraceSettings({ [name]: value }).exporters).toEqual([]);
  expect(warnings()).toEqual([expect.stringContaining(name)]);
  expect(warnings()[0]).not.toContain('secret');
});

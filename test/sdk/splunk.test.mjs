import { describe, expect, test, vi } from 'vitest';
import { warn } from '../../src/base/warn';
import { readMetricSettings, readTraceSettings } from '../../src/sdk/export/settings';
import { withSplunkSettings } from '../../src/sdk/splunk';
import { PRELOAD, runApp } from '../support/app.mjs';
import { appThat } from './export/apps.mjs';

vi.mock('../../src/base/warn');

const SPLUNK = ['--require', 'otel-nocode/splunk'];
const run = (env, code = 'work();', more) =>
  runApp({ ...appThat(code, { metrics: true }), preload: SPLUNK, env, ...more });

// A realm is tested by the settings that it gives, because it names a real host.
describe('SPLUNK_REALM', () => {
  const realm = { SPLUNK_REALM: 'eu0', SPLUNK_ACCESS_TOKEN: 'a,b=%' };
  const settingsOf = (env) => {
    vi.mocked(warn).mockClear();
    return [readTraceSettings, readMetricSettings].map((read) => read(withSplunkSettings(env)));
  };

  test("sends both signals to Splunk's ingest host, whatever the protocol", () => {
    const [traces, metrics] = settingsOf({
      ...realm,
      OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc',
      OTEL_EXPORTER_OTLP_HEADERS: 'team=x',
    });
    const common = { protocol: 'http/protobuf', headers: { 'x-sf-token': 'a,b=%', team: 'x' } };
    const host = 'https://ingest.eu0.observability.splunkcloud.com';
    expect(traces.exporters).toMatchObject([{ ...common, url: `${host}/v2/trace/otlp` }]);
    expect(metrics).toMatchObject({ exporters: [{ ...common, url: `${host}/v2/datapoint/otlp` }], asDeltas: true });
    expect(warn).not.toHaveBeenCalled();
  });

  test('gives way to an endpoint, signal by signal', () => {
    const urls = (env) => settingsOf({ ...realm, ...env }).map(({ exporters }) => new URL(exporters[0].url).hostname);
    expect(urls({ OTEL_EXPORTER_OTLP_ENDPOINT: 'http://localhost:1' })).toEqual(['localhost', 'localhost']);
    expect(urls({ OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: 'http://localhost:1' })).toEqual([
      'localhost',
      expect.stringMatching(/^ingest/),
    ]);
  });

  test.for([
    [{ SPLUNK_ACCESS_TOKEN: ' ' }, /without SPLUNK_ACCESS_TOKEN/],
    [{ SPLUNK_REALM: 'example.test/' }, /SPLUNK_REALM is not valid/],
  ])('with %j sends nothing by OTLP, and says so', ([env, warning]) => {
    const settings = settingsOf({ ...realm, ...env, OTEL_METRICS_EXPORTER: 'otlp,console' });
    expect(settings.map(({ exporters }) => exporters)).toEqual([[], ['console']]);
    expect(warn).toHaveBeenCalledWith(expect.stringMatching(warning));
  });
});

describe.concurrent('the Splunk preload', () => {
  const tokensOf = ({ requests }) => requests.map(({ headers }) => headers['x-sf-token']);

  test('sends the token with spans and metrics, and leaves the environment as it is', async () => {
    const result = await run(
      { SPLUNK_ACCESS_TOKEN: 'made-up' },
      'work(); console.log(Object.keys(process.env).filter((name) => /HEADERS|SAMPLER/.test(name)));',
    );
    expect(result).toMatchObject({ names: ['work'], stdout: '[]\n', stderr: '' });
    expect(tokensOf(result)).toEqual(['made-up', 'made-up']);
  });

  test.for([[[...PRELOAD, ...SPLUNK]], [[...SPLUNK, ...PRELOAD]]])('decides beside register: %j', async ([preload]) => {
    const result = await run({ SPLUNK_ACCESS_TOKEN: 'made-up' }, undefined, { preload });
    expect(result).toMatchObject({ names: ['work'], stderr: '' });
    expect(tokensOf(result)).toContain('made-up');
  });

  test('samples a span whose remote parent is not sampled, unless a sampler is set', async () => {
    const code = `const { context, trace } = require('@opentelemetry/api');
      const parent = { traceId: 'a'.repeat(32), spanId: 'b'.repeat(16), traceFlags: 0, isRemote: true };
      context.with(trace.setSpanContext(context.active(), parent), work);`;
    expect((await run({}, code)).names).toEqual(['work']);
    expect((await run({ OTEL_TRACES_SAMPLER: 'parentbased_always_on' }, code)).names).toEqual([]);
  });

  test.for([
    [{ SPLUNK_TRACING_ENABLED: 'No' }, []],
    [{ SPLUNK_TRACING_ENABLED: '1' }, ['work']],
    [{ SPLUNK_AUTOINSTRUMENT_PACKAGE_NAMES: 'other, test-app' }, ['work']],
    [{ SPLUNK_AUTOINSTRUMENT_PACKAGE_NAMES: 'other', SPLUNK_PROFILER_ENABLED: 'true' }, []],
  ])('with %j gives the spans %j', async ([env, names]) => {
    expect(await run(env)).toMatchObject({ names, stderr: '' });
  });

  test("warns of each variable of Splunk's that it does not serve, and of no other", async () => {
    const unserved = ['OTEL_INSTRUMENTATION_PG_ENABLED', 'SPLUNK_METRICS_ENABLED', 'SPLUNK_PROFILER_ENABLED'];
    const others = { SPLUNK_OTEL_COLLECTOR_SERVICE_PORT: '4318', SPLUNK_HEC_TOKEN: 'x', SPLUNK_OPAMP_ENABLED: '' };
    const { warnings, names } = await run({ ...others, ...Object.fromEntries(unserved.map((name) => [name, 'true'])) });
    expect(warnings).toEqual(unserved.map((name) => expect.stringContaining(name)));
    expect(names).toEqual(['work']);
  });

  test.for([
    ['no config', undefined, ['GET', 'GET']],
    ['a config without libraries', [], ['GET', 'GET']],
    ['an empty list of libraries', { libraries: [] }, []],
  ])('traces HTTP by default: with %s', async ([, config, names]) => {
    const app = `const http = require('http');
      const server = http.createServer((request, response) => response.end()).listen(0, '127.0.0.1', () =>
        http.get({ host: '127.0.0.1', port: server.address().port, agent: false }, (response) => { response.resume(); server.close(); }));`;
    expect(await runApp({ files: { 'app.js': app }, config, preload: SPLUNK })).toMatchObject({ names, stderr: '' });
  });
});

describe.concurrent('register', () => {
  const env = { SPLUNK_ACCESS_TOKEN: 'made-up', SPLUNK_TRACING_ENABLED: 'false' };

  test("obeys none of Splunk's variables, and points to the other preload", async () => {
    const { names, warnings, requests } = await run(env, undefined, { preload: PRELOAD });
    expect({ names, warnings }).toEqual({ names: ['work'], warnings: [expect.stringContaining('otel-nocode/splunk')] });
    expect(JSON.stringify([warnings, requests])).not.toContain('made-up');
  });

  test('says nothing of them when the app starts an SDK', async () => {
    const code = `const { BasicTracerProvider } = require('@opentelemetry/sdk-trace-base');
      require('@opentelemetry/api').trace.setGlobalTracerProvider(new BasicTracerProvider()); work();`;
    expect((await run(env, code, { preload: PRELOAD })).stderr).toBe('');
  });
});

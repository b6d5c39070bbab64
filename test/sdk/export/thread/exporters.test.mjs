import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import grpc from '@grpc/grpc-js';
import protobuf from 'protobufjs';
import { describe, expect, test, vi } from 'vitest';
import { makeApp, runApp } from '../../../support/app.mjs';
import { appThat, KEEP_ALIVE, startApp, valuesOf, WAIT_OPTIONS } from '../apps.mjs';
import { makeCertificate, startGrpcReceiver, startHttpReceiver } from '../receivers.mjs';

const PROTOCOLS = [
  ['http/protobuf', startHttpReceiver],
  ['http/json', startHttpReceiver],
  ['grpc', startGrpcReceiver],
];
const GRPC = { OTEL_EXPORTER_OTLP_PROTOCOL: 'grpc' };

describe.concurrent('OTLP', () => {
  test.for(PROTOCOLS)(
    'by %s carries a whole span and metrics, with headers and gzip',
    async ([protocol, start], context) => {
      const app = appThat(
        `const { trace, context, createTraceState } = require('@opentelemetry/api');
      const remote = { traceId: 'Ab'.repeat(16), spanId: 'cd'.repeat(8), traceFlags: 1, isRemote: true, traceState: createTraceState('a=b') };
      const options = { kind: 2, startTime: 1700000000000, links: [{ context: remote, attributes: { why: 'retry' } }] };
      trace.getTracer('shop').startSpan('naïve ✓', options, trace.setSpanContext(context.active(), remote))
        .setAttributes({ text: '日本語 😀', negative: -5, large: 2 ** 40, half: 0.5, no: false, list: ['a', ''] })
        .addEvent('paid', { sum: 3 }).setStatus({ code: 2, message: 'declined' }).end(1700000000250);
      work();`,
        { metrics: true },
      );
      const env = {
        OTEL_EXPORTER_OTLP_PROTOCOL: protocol,
        OTEL_EXPORTER_OTLP_HEADERS: 'X-Team=a%20b=,x-key=common',
        OTEL_EXPORTER_OTLP_TRACES_HEADERS: 'X-Key=traces',
        OTEL_EXPORTER_OTLP_COMPRESSION: 'gzip',
      };
      const run = await runApp({ ...app, env, receiver: await start(context) });
      expect(run.warnings).toEqual([]);
      expect(run.span('naïve ✓')).toMatchObject({
        scope: 'shop',
        kind: 'client',
        traceId: 'ab'.repeat(16),
        parentId: 'cd'.repeat(8),
        traceState: 'a=b',
        ms: 250,
        status: 'error',
        message: 'declined',
        attributes: { text: '日本語 😀', negative: -5, large: 2 ** 40, half: 0.5, no: false, list: ['a', ''] },
        events: [{ name: 'paid', attributes: { sum: 3 } }],
        links: [{ spanId: 'cd'.repeat(8), attributes: { why: 'retry' } }],
      });
      expect(run.span('naïve ✓').startMs).toBeCloseTo(1700000000000, 2);
      expect(run.span('work').scope).toBe('otel-nocode');
      expect(run.points).toMatchObject([{ name: 'nocode.function.duration', count: 1 }]);
      const headersFor = (signal) => run.requests.find(({ url }) => url.includes(signal)).headers;
      expect(headersFor('trace')).toMatchObject({ 'x-team': 'a b=', 'x-key': 'traces' });
      expect(headersFor('metrics')).toMatchObject({ 'x-key': 'common' });
    },
  );

  test.for([PROTOCOLS[0], PROTOCOLS[2]])(
    'by %s uses the given certificates, and trusts no stranger',
    async ([protocol, start], context) => {
      const { tls, certFile, keyFile } = makeCertificate(context);
      const receiver = await start(context, undefined, tls);
      const env = {
        OTEL_EXPORTER_OTLP_PROTOCOL: protocol,
        OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE: certFile,
        OTEL_EXPORTER_OTLP_CLIENT_KEY: keyFile,
      };
      const untrusting = await runApp({ ...appThat('work(1);'), env, receiver });
      expect(untrusting.warnings).toEqual([expect.stringMatching(/self.signed.*OTEL_EXPORTER_OTLP_CERTIFICATE/i)]);
      await runApp({ ...appThat('work(2);'), env: { ...env, OTEL_EXPORTER_OTLP_CERTIFICATE: certFile }, receiver });
      expect(valuesOf(receiver.spans)).toEqual([2]);
    },
  );

  test('warns of a key that is no file, without quoting it', async (context) => {
    const { tls, certFile } = makeCertificate(context);
    const receiver = await startHttpReceiver(context, undefined, { ...tls, requestCert: false });
    const env = { OTEL_EXPORTER_OTLP_CERTIFICATE: certFile, OTEL_EXPORTER_OTLP_CLIENT_KEY: '-----BEGIN secret' };
    const run = await runApp({ ...appThat('work();'), env, receiver });
    expect([run.names, run.warnings]).toEqual([['work'], [expect.stringContaining('CLIENT_KEY is not valid')]]);
    expect(run.stderr).not.toContain('secret');
  });

  test('sends nothing for a signal whose endpoint is invalid, and its key goes nowhere else', async () => {
    const env = { OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: 'http://[', OTEL_EXPORTER_OTLP_TRACES_HEADERS: 'api-key=abc' };
    const run = await runApp({ ...appThat('work();', { metrics: true }), env });
    expect(run.requests.map(({ url, headers }) => [url, headers['api-key']])).toEqual([['/v1/metrics', undefined]]);
    expect(run.warnings).toEqual([expect.stringContaining('OTEL_EXPORTER_OTLP_TRACES_ENDPOINT is not valid')]);
  });

  test.for([PROTOCOLS[0], PROTOCOLS[2]])('by %s leaves out only the bad header', async ([protocol, start], context) => {
    const env = { OTEL_EXPORTER_OTLP_PROTOCOL: protocol, OTEL_EXPORTER_OTLP_HEADERS: 'a=1,Bearer secret,b=100%' };
    const run = await runApp({ ...appThat('work();'), env, receiver: await start(context) });
    expect(run.requests[0].headers).toMatchObject({ a: '1', b: '100%' });
    expect(run.warnings).toEqual([expect.stringMatching(/^(?!.*secret).*item 2 of OTEL_EXPORTER_OTLP_HEADERS/)]);
  });

  test.for(PROTOCOLS.slice(0, 2))('by %s sends 1e21 as a double', async ([protocol], context) => {
    const app = appThat('work(1e21);', { metrics: { dimensions: ['value'] } });
    const env = { OTEL_EXPORTER_OTLP_PROTOCOL: protocol };
    const run = await runApp({ ...app, env, receiver: await startHttpReceiver(context) });
    expect([valuesOf(run.spans), valuesOf(run.points)]).toEqual([[1e21], [1e21]]);
    for (const { body } of run.requests) expect(body.toString()).not.toMatch(/intValue":"?1e/);
  });

  test('takes variables that are set after the preload, as by dotenv', async () => {
    const code = `process.env.OTEL_EXPORTER_OTLP_ENDPOINT += '/later'; process.env.OTEL_SERVICE_NAME = 'later';
      process.chdir('/'); work();`;
    const run = await runApp(appThat(code));
    expect([run.requests[0].url, run.span('work').resource['service.name']]).toEqual(['/later/v1/traces', 'later']);
  });
});

describe.concurrent('gRPC', () => {
  const field = (number, value) =>
    typeof value === 'number'
      ? protobuf.Writer.create()
          .uint32(number << 3)
          .uint32(value)
          .finish()
      : protobuf.Writer.create()
          .uint32((number << 3) | 2)
          .bytes(Buffer.from(value))
          .finish();

  test('gets large spans in messages that a server takes by default', async (context) => {
    const code = `const attributes = Object.fromEntries(Array.from({ length: 100 }, (_, i) => [i, 'x'.repeat(12_000)]));
      for (let i = 0; i < 8; i++) require('@opentelemetry/api').trace.getTracer('shop').startSpan('large', { attributes }).end();`;
    const run = await runApp({ ...appThat(code), env: GRPC, receiver: await startGrpcReceiver(context) });
    expect([run.spans.length, run.warnings]).toEqual([8, []]);
  });

  test('retries after UNAVAILABLE, and after RESOURCE_EXHAUSTED when its RetryInfo says', async (context) => {
    const retryInfo = Buffer.concat([
      field(1, 'type.googleapis.com/google.rpc.RetryInfo'),
      field(2, field(1, field(1, 1))),
    ]);
    const metadata = new grpc.Metadata();
    metadata.set('grpc-status-details-bin', Buffer.from(field(3, retryInfo)));
    const errors = [{ code: grpc.status.UNAVAILABLE }, { code: grpc.status.RESOURCE_EXHAUSTED, metadata }];
    const receiver = await startGrpcReceiver(context, () => errors.shift());
    const { spans, requests } = await runApp({ ...appThat('work();'), env: GRPC, receiver });
    expect(spans).toHaveLength(1);
    expect(requests[2].at - requests[1].at).toBeGreaterThan(950);
  });

  test.for([
    [{ code: grpc.status.UNAUTHENTICATED, details: 'who are you' }, /denies access \(gRPC status 16: who are you\)/],
    [{ code: grpc.status.RESOURCE_EXHAUSTED }, /refuses our requests \(gRPC status 8/],
    [Buffer.from(field(1, Buffer.concat([field(1, 1), field(2, 'too old')]))), /objects .*\(too old\)/],
    ['hang', /no answer/],
  ])('reports a span that did not arrive, and does not send it again: %#', async ([answer, message], context) => {
    const receiver = await startGrpcReceiver(context, () => answer);
    const run = await runApp({ ...appThat('work();'), env: GRPC, receiver });
    expect(run.warnings).toEqual([expect.stringMatching(message)]);
    expect(run.warnings[0]).toContain('dropped 1 span');
    expect(run.requests).toHaveLength(1);
  });

  test.skipIf(process.platform === 'win32')('reaches a Unix socket, and tells it the deadline', async (context) => {
    const receiver = await startGrpcReceiver(context, undefined, undefined, path.join(makeApp({}), 's'));
    const startedAt = Date.now();
    const run = await runApp({
      ...appThat('work();'),
      env: { ...GRPC, OTEL_EXPORTER_OTLP_TIMEOUT: '20000' },
      receiver,
    });
    expect([run.names, run.warnings]).toEqual([['work'], []]);
    expect(run.requests[0].deadline - 20_000).toSatisfy((sentAt) => sentAt > startedAt && sentAt < Date.now() + 1000);
  });

  test('refuses a trusted certificate that is not for the address', async (context) => {
    const { tls, certFile, keyFile } = makeCertificate(context, 'DNS:collector.invalid');
    const env = {
      ...GRPC,
      OTEL_EXPORTER_OTLP_CERTIFICATE: certFile,
      OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE: certFile,
      OTEL_EXPORTER_OTLP_CLIENT_KEY: keyFile,
    };
    const run = await runApp({
      ...appThat('work();'),
      env,
      receiver: await startGrpcReceiver(context, undefined, tls),
    });
    expect([run.names, run.warnings]).toEqual([[], [expect.stringContaining('ALTNAME')]]);
  });

  test('does not repeat healthy calls when one is slow', async (context) => {
    const receiver = await startGrpcReceiver(context, ({ body }) => (body.includes('slow') ? 'hang' : undefined));
    const code = `work('slow'); let i = 0; setInterval(() => work(i++), 50).unref(); ${KEEP_ALIVE}`;
    const env = { ...GRPC, OTEL_EXPORTER_OTLP_TIMEOUT: '1000', OTEL_BSP_MAX_EXPORT_BATCH_SIZE: '1' };
    const app = startApp(context, appThat(code), receiver, env);
    await vi.waitUntil(() => app.output.stderr.includes('dropped 1 span'), WAIT_OPTIONS);
    await app.finish();
    const values = valuesOf(receiver.spans).sort((a, b) => a - b);
    expect(values.length).toBeGreaterThan(1);
    expect(values).toEqual([...values.keys()]);
  });

  test('halves a request that is too large, however the server words that', async (context) => {
    const tooLarge = { code: grpc.status.RESOURCE_EXHAUSTED, details: 'zu groß' };
    const receiver = await startGrpcReceiver(context, ({ body }) => (body.length > 8000 ? tooLarge : undefined));
    const run = await runApp({ ...appThat('for (let i = 0; i < 200; i++) work(i);'), env: GRPC, receiver });
    expect([new Set(valuesOf(run.spans)).size, run.spans.length, run.warnings]).toEqual([200, 200, []]);
  });

  test("is not loaded on the app's thread", async (context) => {
    const code = `work(); require('otel-nocode').flush().then(() =>
      console.log(Object.keys(require.cache).filter((file) => /grpc/.test(file)), process.moduleLoadList.includes('NativeModule http2')));`;
    const run = await runApp({ ...appThat(code), env: GRPC, receiver: await startGrpcReceiver(context) });
    expect([run.names, run.stdout]).toEqual([['work'], '[] false\n']);
  });

  test('sent to an HTTP/1 port gets a warning that names the protocol', async (context) => {
    const run = await runApp({ ...appThat('work();'), env: GRPC, receiver: await startHttpReceiver(context) });
    expect(run.warnings).toEqual([expect.stringContaining('OTEL_EXPORTER_OTLP_PROTOCOL')]);
  });
});

describe.concurrent('other exporters', () => {
  test('Zipkin gets its own JSON', async (context) => {
    const receiver = await startHttpReceiver(context, () => ({ status: 202 }));
    const env = { OTEL_TRACES_EXPORTER: 'zipkin', OTEL_EXPORTER_ZIPKIN_ENDPOINT: `${receiver.url}/api/v2/spans` };
    const run = await runApp({ ...appThat('work(7);', { spanKind: 'client' }), env, receiver });
    const [span] = JSON.parse(run.requests[0].body);
    expect(span).toMatchObject({
      name: 'work',
      kind: 'CLIENT',
      localEndpoint: { serviceName: 'test-app' },
      tags: { value: '7' },
    });
    expect([span.timestamp % 1, run.requests[0].url, run.warnings]).toEqual([0, '/api/v2/spans', []]);
  });

  test('Zipkin sees a failure without a message, and its stack', async (context) => {
    const receiver = await startHttpReceiver(context, () => ({ status: 202 }));
    const { files, config } = appThat('try { work(); } catch {}');
    files['lib.js'] = 'exports.work = () => { throw new RangeError(); };';
    const env = { OTEL_TRACES_EXPORTER: 'zipkin', OTEL_EXPORTER_ZIPKIN_ENDPOINT: `${receiver.url}/api/v2/spans` };
    const [span] = JSON.parse((await runApp({ files, config, env, receiver })).requests[0].body);
    expect(span.tags).toMatchObject({ error: 'RangeError', 'otel.status_code': 'ERROR' });
    expect(span.annotations[0].value).toMatch(/exception\.stacktrace.*lib\.js:1/);
  });

  test('the console writes every span whole to a pipe that is read late', async (context) => {
    // Node makes a pipe non-blocking when the app first uses its standard output.
    const code = `process.stdout; for (let i = 0; i < 300; i++) work('x'.repeat(5000)); console.error('done'); process.exit();`;
    const app = startApp(context, appThat(code), await startHttpReceiver(context), { OTEL_TRACES_EXPORTER: 'console' });
    app.child.stdout.pause();
    app.child.stderr.once('data', () => sleep(500).then(() => app.child.stdout.resume()));
    const { stdout, warnings } = await app.done;
    expect([stdout.match(/value: 'x{5000}'/g).length, warnings]).toEqual([300, []]);
  });

  test('a list sends to each, and an unknown name gets a warning', async () => {
    const run = await runApp({ ...appThat('work();'), env: { OTEL_TRACES_EXPORTER: 'console, OTLP,jaeger' } });
    expect(run.names).toEqual(['work']);
    expect(run.stdout).toContain(`name: 'work'`);
    expect(run.warnings).toEqual([expect.stringMatching(/OTEL_TRACES_EXPORTER .*"jaeger"/)]);
  });

  test('none sends nothing', async () => {
    const env = { OTEL_TRACES_EXPORTER: 'none', OTEL_METRICS_EXPORTER: 'none' };
    const run = await runApp({ ...appThat('work();', { metrics: true }), env });
    expect([run.requests, run.stdout, run.stderr]).toEqual([[], '', '']);
  });
});

describe.concurrent('the resource', () => {
  test('describes the process, without its command line', async () => {
    const env = {
      OTEL_RESOURCE_ATTRIBUTES: 'team=pay%2Cship,host.name=given,service.name=loses',
      OTEL_SERVICE_NAME: 'wins',
    };
    const run = await runApp({
      ...appThat('work(process.pid);'),
      args: ['--title=node app.js hunter2', 'app.js', '--password=hunter2'],
      env,
    });
    const { resource, attributes } = run.span('work');
    expect(resource).toMatchObject({
      'service.name': 'wins',
      team: 'pay,ship',
      'host.name': 'given',
      'process.pid': attributes.value,
      'telemetry.sdk.language': 'nodejs',
      'process.runtime.name': 'nodejs',
      'os.type': expect.any(String),
      'service.instance.id': expect.any(String),
    });
    expect(JSON.stringify(resource)).not.toMatch(/hunter2|app\.js/);
  });

  test.for([
    ['the package of the script', 'services/cart', { name: 'cart' }, 'cart'],
    ['the app, past a package.json without a name', 'dist', { type: 'commonjs' }, 'test-app'],
    ['the app, and not its launcher', 'node_modules/launcher', { name: 'launcher' }, 'test-app'],
  ])('names the service after %s', async ([, folder, manifest, name]) => {
    const { files, config } = appThat('work();');
    files[`${folder}/package.json`] = manifest;
    files[`${folder}/main.js`] = `require(process.cwd() + '/app.js');`;
    const run = await runApp({ files, config, args: [`${folder}/main.js`] });
    expect(run.span('work').resource['service.name']).toBe(name);
  });
});

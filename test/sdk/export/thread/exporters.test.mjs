import { setTimeout as sleep } from 'node:timers/promises';
import grpc from '@grpc/grpc-js';
import protobuf from 'protobufjs';
import { describe, expect, test } from 'vitest';
import { runApp } from '../../../support/app.mjs';
import { appThat, startApp, valuesOf } from '../apps.mjs';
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
    const run = await runApp({ ...appThat('work(process.pid);'), args: ['app.js', '--password=hunter2'], env });
    const { resource, attributes } = run.span('work');
    expect(resource).toMatchObject({
      'service.name': 'wins',
      team: 'pay,ship',
      'host.name': 'given',
      'process.pid': attributes.value,
      'telemetry.sdk.language': 'nodejs',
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

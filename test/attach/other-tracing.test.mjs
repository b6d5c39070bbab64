// A process that traces already goes on as before, and its spans and those of the command never meet.
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { PRELOAD, makeApp, rulesFor } from '../support/app.mjs';
import { startReceiver } from '../support/receiver.mjs';
import { asChild, attachUntil, serving, startService } from './service.mjs';

const LIB = `class Cart {
    #sum() { return 1; }
    async total() { await null; this.#sum(); for await (const item of items()) read(() => item); return later(); }
  }
  async function* items() { yield step(); }
  function step() {}
  function read(done) { setImmediate(done); }
  const later = async () => { await null; return 42; };
  exports.order = () => new Cart().total();`;

const APP = `const lib = require('./lib'); let orders = 0, wrong = 0;
  ${serving('async () => { orders++; if (await lib.order() !== 42) wrong++; }', '() => { clearInterval(timer); return { orders, wrong }; }')}`;

const TREE = [
  'order',
  'order > Cart.total',
  'Cart.total > Cart.#sum',
  'Cart.total > items',
  'items > step',
  'Cart.total > read',
  'Cart.total > later',
];

async function startExporting(context, options) {
  const receiver = await startReceiver();
  context.onTestFinished(() => receiver.stop());
  const service = await startService(context, { ...options, env: { OTEL_EXPORTER_OTLP_ENDPOINT: receiver.url } });
  function countCalls() {
    const names = new Map(receiver.spans.map(({ spanId, name }) => [spanId, name]));
    const counts = {};
    for (const { name, parentId } of receiver.spans) {
      const call = parentId ? `${names.get(parentId)} > ${name}` : name;
      counts[call] = (counts[call] ?? 0) + 1;
    }
    return counts;
  }
  return { service, countCalls };
}

const files = { 'lib.js': LIB, 'app.js': APP };
const args = [...PRELOAD, 'app.js'];

describe.concurrent('under the preload', () => {
  test('a probe serves both sets of rules', async (context) => {
    const config = rulesFor('lib.js', { methodName: 'read', endOn: 'callback' }, '**');
    const { service, countCalls } = await startExporting(context, { files, config, args });
    const { calls } = await attachUntil(service, ['lib.js:**'], asChild('later'));
    expect(calls).toEqual(expect.arrayContaining(TREE));
    const { orders, wrong } = await service.finish();
    expect(wrong).toBe(0);
    expect(countCalls()).toMatchObject(Object.fromEntries(TREE.map((call) => [call, orders])));
  });

  test('idle probes reach what a wrapper cannot, and the collector gets nothing of it', async (context) => {
    const config = rulesFor(
      'lib.js',
      { methodName: 'Cart.*', enabled: false },
      { methodName: 'Cart.#sum', enabled: false },
      'order',
    );
    const { service, countCalls } = await startExporting(context, { files, config, args });
    const { calls } = await attachUntil(
      service,
      ['lib.js:Cart.total', 'lib.js:Cart.#sum', 'lib.js:later'],
      asChild('later'),
      asChild('Cart.#sum'),
    );
    expect(calls).toEqual(expect.arrayContaining(['Cart.total', 'Cart.total > Cart.#sum', 'Cart.total > later']));
    const { orders } = await service.finish();
    expect(countCalls()).toEqual({ order: orders });
  });

  test("the probes of a bundle go by their source's name", async (context) => {
    const dir = makeApp(files, rulesFor('lib.js', { methodName: 'Cart.*', enabled: false }));
    buildSync({
      absWorkingDir: dir,
      entryPoints: ['app.js'],
      outdir: 'dist',
      bundle: true,
      minify: true,
      sourcemap: true,
      platform: 'node',
    });
    const { service } = await startExporting(context, { dir, args: [...PRELOAD, 'dist/app.js'] });
    const { stderr } = await attachUntil(service, ['lib.js:Cart.total', 'lib.js:later'], /█ Cart.total/);
    expect(stderr).toContain('later  it runs as part of a bundle');
    await service.finish();
  });
});

test("the app's own SDK keeps its context, and gets no span of ours", async (context) => {
  const app = `const { NodeSDK } = require('@opentelemetry/sdk-node'), { trace } = require('@opentelemetry/api');
    const sdk = new NodeSDK({ autoDetectResources: false }); sdk.start();
    const lib = require('./lib'), tracer = trace.getTracer('app'); let requests = 0;
    const handle = () => tracer.startActiveSpan('request', async (span) => {
      requests++; await lib.work(() => tracer.startSpan('query').end()); span.end();
    });
    ${serving('handle', 'async () => { clearInterval(timer); await sdk.shutdown(); return requests; }')}`;
  const lib = 'async function inner(query) { await null; query(); } exports.work = (query) => inner(query);';
  const { service, countCalls } = await startExporting(context, { files: { 'app.js': app, 'lib.js': lib } });
  const { calls } = await attachUntil(service, ['lib.js:*'], asChild('inner'));
  expect(calls).toEqual(expect.arrayContaining(['work', 'work > inner']));
  const requests = await service.finish();
  expect(countCalls()).toEqual({ request: requests, 'request > query': requests });
});

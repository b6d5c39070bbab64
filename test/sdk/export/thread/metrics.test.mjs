import { once } from 'node:events';
import net from 'node:net';
import { describe, expect, test, vi } from 'vitest';
import { runApp } from '../../../support/app.mjs';
import { appThat, WAIT_OPTIONS, startApp, KEEP_ALIVE } from '../apps.mjs';
import { startHttpReceiver } from '../receivers.mjs';

const NO_SPANS = { OTEL_TRACES_EXPORTER: 'none' };
const OFTEN = { ...NO_SPANS, OTEL_METRIC_EXPORT_INTERVAL: '50' };
const DELTAS = { OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE: 'Delta' };
const total = (points) => points.reduce((sum, { count }) => sum + count, 0);
const valueRule = (name, type, more) => ({ name, type, expr: 'result', ...more });

describe.concurrent('metrics by OTLP', () => {
  test('each type is added up in its own way, and sent at exit', async () => {
    const values = [
      valueRule('sum', 'counter'),
      valueRule('last', 'gauge'),
      valueRule('sizes', 'histogram', { boundaries: [1, 10], unit: 'By' }),
    ];
    const run = await runApp(appThat('work(2); work(20.5); work(3); process.exit();', { metrics: { values } }));
    expect(Object.fromEntries(run.points.map((point) => [point.name, point]))).toMatchObject({
      sum: { type: 'counter', value: 25.5, delta: false },
      last: { type: 'gauge', value: 3 },
      sizes: { count: 3, sum: 25.5, boundaries: [1, 10], unit: 'By' },
    });
    expect(run.points).toHaveLength(4);
  });

  test('a burst loses no count', async () => {
    const app = appThat('for (let i = 0; i < 200_000; i++) work();', { metrics: true });
    expect(total((await runApp({ ...app, env: NO_SPANS })).points)).toBe(200_000);
  });

  test('a negative value for a counter gets a warning', async () => {
    const run = await runApp(appThat('work(2); work(-1);', { metrics: { values: [valueRule('sum', 'counter')] } }));
    expect(run.points.find(({ name }) => name === 'sum').value).toBe(2);
    expect(run.warnings).toEqual([expect.stringMatching(/"sum" leaves out negative values/)]);
  });

  test('cumulative series stay within the limit from one export to the next', async (context) => {
    const receiver = await startHttpReceiver(context);
    const code = `let id = 0; const round = () => { for (let i = 0; i < 1500; i++) work(id++); };
      round(); process.stdin.on('end', round); ${KEEP_ALIVE}`;
    const env = { ...NO_SPANS, OTEL_METRIC_EXPORT_INTERVAL: '500' };
    const app = startApp(context, appThat(code, { metrics: { dimensions: ['value'] } }), receiver, env);
    await vi.waitUntil(() => receiver.points.length, WAIT_OPTIONS);
    const { warnings } = await app.finish();
    const last = receiver.points.slice(-2001);
    expect(total(last)).toBe(3000);
    expect(last.filter(({ attributes }) => attributes['otel.metric.overflow'])).toMatchObject([{ count: 1000 }]);
    expect(warnings).toEqual([expect.stringContaining('over 2000 series')]);
  });

  test('deltas lose no count while the collector is away', async (context) => {
    const receiver = await startHttpReceiver(context, (_, number) => (number <= 2 ? 'reset' : {}));
    const code = 'let left = 100; const timer = setInterval(() => { work(); if (!--left) clearInterval(timer); }, 10);';
    const run = await runApp({ ...appThat(code, { metrics: true }), receiver, env: { ...OFTEN, ...DELTAS } });
    expect(total(run.points)).toBe(100);
    expect(run.points.every(({ delta }) => delta)).toBe(true);
  });
});

describe.concurrent('metrics by other ways', () => {
  async function holdPort() {
    const server = net.createServer();
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const { port } = server.address();
    const env = {
      OTEL_METRICS_EXPORTER: 'prometheus',
      OTEL_EXPORTER_PROMETHEUS_HOST: '127.0.0.1',
      OTEL_EXPORTER_PROMETHEUS_PORT: String(port),
    };
    return { server, port, env };
  }

  test('the console prints them', async () => {
    const run = await runApp({ ...appThat('work();', { metrics: true }), env: { OTEL_METRICS_EXPORTER: 'console' } });
    expect(run.stdout).toMatch(/name: 'nocode.function.duration'[^]*count: 1\n/);
    expect(run.points).toEqual([]);
  });

  test('Prometheus can scrape before the first call, and then sees each call', async (context) => {
    const { server, port, env } = await holdPort();
    await once(server.close(), 'close');
    const code = `process.stdin.on('data', () => { work(); work(); console.log('called'); });`;
    const app = startApp(context, appThat(code, { metrics: true }), await startHttpReceiver(context), env);
    const scrape = async () => (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
    expect(await vi.waitFor(scrape, WAIT_OPTIONS)).toContain('service_name="test-app"');
    app.child.stdin.write('go');
    await vi.waitUntil(() => app.output.stdout, WAIT_OPTIONS);
    expect(await scrape()).toMatch(/^nocode_function_duration_count\{code_function_name="work".*\} 2$/m);
    expect(await app.finish()).toMatchObject({ exit: 0, warnings: [] });
  });

  test.for([
    ['a taken port gets a warning, and spans still leave', true, [expect.stringContaining('EADDRINUSE')]],
    ['no port is opened without a rule that has metrics', false, []],
  ])('%s', async ([, metrics, warnings], context) => {
    const { server, env } = await holdPort();
    context.onTestFinished(() => void server.close());
    const run = await runApp({ ...appThat('work();', { metrics }), env });
    expect([run.names, run.warnings]).toEqual([['work'], warnings]);
  });
});

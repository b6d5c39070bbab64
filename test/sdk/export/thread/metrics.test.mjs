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

  test('the length limit of span attributes merges no series', async () => {
    const { files, config } = appThat(`work('region-eu'); work('region-us'); try { work(); } catch {}`, {
      attributes: [
        { key: 'value', argIndex: 0 },
        { key: 'result', expr: 'result' },
      ],
      metrics: { dimensions: ['value', 'result'] },
    });
    files['lib.js'] = 'exports.work = (value) => value.toUpperCase();';
    const run = await runApp({ files, config, env: { OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT: '3' } });
    const identity = { 'code.function.name': 'work', 'nocode.module': 'lib.js' };
    expect(run.points.map(({ attributes }) => attributes)).toEqual([
      { ...identity, value: 'region-eu', result: 'REGION-EU' },
      { ...identity, value: 'region-us', result: 'REGION-US' },
      { ...identity, 'error.type': 'TypeError' },
    ]);
    expect(run.spans[0].attributes).toMatchObject({ value: 'reg', result: 'REG' });
    expect(run.spans[2].attributes['error.type']).toBe('Typ');
  });

  test('threads under one service.instance.id have series of their own', async () => {
    const code = `const { Worker, isMainThread } = require('worker_threads'); work();
      if (isMainThread) { new Worker(__filename); new Worker(__filename); }`;
    const env = { ...NO_SPANS, OTEL_RESOURCE_ATTRIBUTES: 'service.instance.id=pod-1' };
    const { points } = await runApp({ ...appThat(code, { metrics: true }), env });
    expect([total(points), new Set(points.map(({ attributes }) => JSON.stringify(attributes))).size]).toEqual([3, 3]);
  });
});

test('the console prints metrics', async () => {
  const run = await runApp({ ...appThat('work();', { metrics: true }), env: { OTEL_METRICS_EXPORTER: 'console' } });
  expect(run.stdout).toMatch(/name: 'nocode.function.duration'[^]*count: 1\n/);
  expect(run.points).toEqual([]);
});

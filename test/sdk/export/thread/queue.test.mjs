import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { createQueue } from '../../../../src/sdk/export/thread/queue';
import { runApp } from '../../../support/app.mjs';
import { readSpans } from '../../../support/otlp.mjs';
import { appThat, droppedCount, WAIT_OPTIONS, startApp, KEEP_ALIVE, valuesOf } from '../apps.mjs';
import { startGrpcReceiver, startHttpReceiver, startNat } from '../receivers.mjs';

const calls = (count, value = 'i') => `for (let i = 0; i < ${count}; i++) work(${value});`;
const upTo = (count) => Array.from({ length: count }, (_, i) => i);
const sorted = (spans) => valuesOf(spans).sort((a, b) => a - b);

// Alone, because decoding it all would keep the receivers of other tests from answering.
test('a healthy collector gets each span of a burst once, though it is longer than the queue', async (context) => {
  // Decoding as they come would make this process the slow collector.
  const receiver = await startHttpReceiver(context, () => ({ status: 202 }));
  const run = await runApp({ ...appThat(`${calls(110_000)} process.exit();`), receiver });
  expect(run.warnings).toEqual([]);
  expect(sorted(run.requests.flatMap(({ body }) => readSpans(body))).join()).toBe(upTo(110_000).join());
});

test('a flush waits for an answer from when its backlog has left, and not for what comes later', async (context) => {
  vi.useFakeTimers();
  context.onTestFinished(() => vi.useRealTimers());
  const sentAt = [];
  const hangs = { export: () => new Promise(() => sentAt.push(performance.now())) };
  const queue = createQueue(hangs, { maxItems: 1000 });
  for (const item of upTo(30)) queue.add([item]);
  const endedAt = queue.flush(performance.now() + 9000, false).then(() => performance.now());
  setTimeout(queue.add, 1500, ['later']);
  await vi.advanceTimersByTimeAsync(9000);
  expect(sentAt[29] - sentAt[0]).toBeGreaterThan(400);
  expect((await endedAt) - sentAt[29]).toBeCloseTo(2000, -1);
});

test.for([
  { requests: 30, answered: 5, isFinal: true, waitsMs: 4000 },
  { requests: 30, answered: 29, isFinal: true, waitsMs: 4000 },
  { requests: 30, answered: 0, isFinal: true, waitsMs: 2500 },
  { requests: 30, answered: 5, isFinal: true, isGone: true, waitsMs: 2000 },
  { requests: 10, answered: 5, isFinal: true, waitsMs: 2000 },
  { requests: 30, answered: 5, isFinal: false, waitsMs: 2500 },
])('a flush outwaits a pause only at exit, in a burst that was being answered: %o', async (row, context) => {
  vi.useFakeTimers();
  context.onTestFinished(() => vi.useRealTimers());
  const pause = new Promise((resolve) => setTimeout(resolve, 4100));
  const exporter = {
    unit: 'span',
    timeoutError: { what: 'no answer', remedy: '' },
    async export([item]) {
      if (item >= row.answered && row.isGone) return { status: 'unreachable' };
      if (item >= row.answered) await pause;
      return { status: 'accepted' };
    },
  };
  const queue = createQueue(exporter, { maxItems: 1000 });
  for (const item of upTo(row.requests)) queue.add([item]);
  await vi.advanceTimersByTimeAsync(100);
  const startedAt = performance.now();
  const endedAt = queue.flush(startedAt + 9000, row.isFinal).then(() => performance.now());
  await vi.advanceTimersByTimeAsync(9000);
  expect((await endedAt) - startedAt).toBeCloseTo(row.waitsMs, -2);
});

describe.concurrent('a healthy collector', () => {
  test('gets spans while the app is stuck in synchronous code', async (context) => {
    const receiver = await startHttpReceiver(context);
    startApp(context, appThat('work(1); Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0);'), receiver);
    await vi.waitFor(() => expect(valuesOf(receiver.spans)).toEqual([1]), WAIT_OPTIONS);
  });

  test('gets each span once while both threads reach for the same batch', async (context) => {
    const receiver = await startHttpReceiver(context);
    const code = `for (let i = 0; i < 5000; i++) { work(i); for (const end = performance.now() + 0.15; performance.now() < end; ); }`;
    const run = await runApp({ ...appThat(code), receiver, env: { OTEL_BSP_SCHEDULE_DELAY: '0' } });
    expect(run.warnings).toEqual([]);
    expect(sorted(receiver.spans)).toEqual(upTo(5000));
  });

  test('gets batches of OTEL_BSP_MAX_EXPORT_BATCH_SIZE', async () => {
    const run = await runApp({ ...appThat(calls(25)), env: { OTEL_BSP_MAX_EXPORT_BATCH_SIZE: '10' } });
    expect([run.requests.length, run.spans.length]).toEqual([3, 25]);
  });

  test('that is slow gets everything at exit', async (context) => {
    const receiver = await startHttpReceiver(context, () => sleep(700));
    const run = await runApp({ ...appThat(calls(10_000)), receiver });
    expect([run.spans.length, run.warnings]).toEqual([10_000, []]);
  });

  test('that answers later than an exit waits still gets everything', async (context) => {
    const receiver = await startHttpReceiver(context, () => ({ delay: 2500 }));
    const run = await runApp({ ...appThat(calls(1500)), receiver });
    expect(sorted(run.spans)).toEqual(upTo(1500));
  });

  test.for([
    ['http/protobuf', startHttpReceiver],
    ['grpc', startGrpcReceiver],
  ])('gets the last spans by %s though a NAT has dropped the idle connection', async ([protocol, start], context) => {
    const receiver = await start(context);
    const nat = await startNat(context, receiver);
    const code = `work(0); require('otel-nocode').flush().then(() => console.log('sent'));
      process.stdin.on('end', () => work(1)); ${KEEP_ALIVE}`;
    const env = { OTEL_EXPORTER_OTLP_PROTOCOL: protocol, OTEL_BSP_SCHEDULE_DELAY: '60000' };
    const app = startApp(context, appThat(code), nat, env);
    await vi.waitUntil(() => app.output.stdout, WAIT_OPTIONS);
    nat.forget();
    const { warnings } = await app.finish();
    expect([valuesOf(receiver.spans), warnings]).toEqual([[0, 1], []]);
  });

  test('that drops an idle connection costs no warning', async (context) => {
    const receiver = await startHttpReceiver(context, (_, number) => (number === 2 ? 'reset' : {}));
    const code = `work(0); require('otel-nocode').flush().then(() => work(1)).then(require('otel-nocode').flush);`;
    const run = await runApp({ ...appThat(code), receiver });
    expect([sorted(run.spans), run.warnings]).toEqual([[0, 1], []]);
  });
});

describe.concurrent('a collector in trouble', () => {
  test.for([
    ['drops connections', 'reset', /cannot reach .*\(ECONNRESET\)\. Check that it runs/],
    ['hangs', 'hang', /cannot reach .*\(no answer\)/],
    ['answers 400', { status: 400 }, /refuses our requests \(HTTP 400\)/],
    ['answers 401', { status: 401 }, /denies access \(HTTP 401\)\. .*OTEL_EXPORTER_OTLP_HEADERS/],
    ['redirects', { status: 307, headers: { location: '/elsewhere' } }, /HTTP 307/],
    ['asks for a delay beyond the exit', { status: 429, headers: { 'retry-after': '60' } }, /is busy \(HTTP 429\)/],
    ['stays busy', { status: 503 }, /is busy \(HTTP 503\)/],
  ])('that %s costs one warning at exit, with the count', async ([, answer, message], context) => {
    const receiver = await startHttpReceiver(context, () => answer);
    const run = await runApp({ ...appThat(`${calls(3)} process.exitCode = 3;`, { metrics: true }), receiver });
    expect(run.exit).toBe(3);
    expect(run.warnings).toEqual([expect.stringMatching(message)]);
    expect(run.warnings[0]).toContain(receiver.url);
    expect(run.warnings[0]).toMatch(/dropped (3 spans and 1 metric point|1 metric point and 3 spans)/);
  });

  test('that takes each request but answers too late gets all, twice at most', async (context) => {
    const receiver = await startHttpReceiver(context, () => ({ delay: 1500 }));
    const code = 'let i = 0; const timer = setInterval(() => work(i++) === 7 && clearInterval(timer), 300);';
    const env = {
      OTEL_EXPORTER_OTLP_TIMEOUT: '700',
      OTEL_BSP_SCHEDULE_DELAY: '100',
      OTEL_METRIC_EXPORT_INTERVAL: '200',
      OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE: 'delta',
    };
    const run = await runApp({ ...appThat(code, { metrics: true }), receiver, env });
    const copies = upTo(8).map((i) => valuesOf(run.spans).filter((value) => value === i).length);
    expect(copies).toEqual(upTo(8).map(() => expect.toBeOneOf([1, 2])));
    const count = run.points.reduce((sum, point) => sum + point.count, 0);
    expect(count >= 8 && count <= 16, `8 calls were counted as ${count}`).toBe(true);
    expect(run.warnings.at(-1)).toMatch(/some may have arrived.*OTEL_EXPORTER_OTLP_TIMEOUT/);
  });

  test('that is too late for one request alone gets that twice, and the others once', async (context) => {
    const receiver = await startHttpReceiver(context, ({ body }) => ({ delay: body.includes('slow') ? 3000 : 0 }));
    const env = { OTEL_EXPORTER_OTLP_TIMEOUT: '1000', OTEL_BSP_MAX_EXPORT_BATCH_SIZE: '1' };
    const app = startApp(context, appThat(`work('a'); work('slow'); work('b'); ${KEEP_ALIVE}`), receiver, env);
    await vi.waitUntil(() => droppedCount(app.output.stderr), WAIT_OPTIONS);
    await app.finish();
    expect(valuesOf(receiver.spans).sort()).toEqual(['a', 'b', 'slow', 'slow']);
  });

  test('that always fails for one batch gets the others', async (context) => {
    const receiver = await startHttpReceiver(context, ({ body }) => ({ status: body.includes('poison') ? 502 : 200 }));
    const code = `work('poison'); process.stdin.on('data', () => { ${calls(5)} });`;
    const app = startApp(context, appThat(code), receiver, { OTEL_BSP_MAX_EXPORT_BATCH_SIZE: '1' });
    await vi.waitUntil(() => receiver.requests.length > 1, WAIT_OPTIONS);
    app.child.stdin.write('go');
    await vi.waitFor(() => expect(sorted(receiver.spans)).toEqual(upTo(5)), WAIT_OPTIONS);
    expect(app.output.stderr).toContain('HTTP 502');
  });

  test.for([
    ['a web page', 200, 'text/html', '<!doctype html><title>Sign in</title>', /is not OTLP \(text\/html: Sign in\)/],
    ["another service's JSON", 200, 'application/json', '{"login":"/sso"}', /is not OTLP/],
    ['a reason in JSON', 400, 'application/json', '{"code":3,"message":"no tenant"}', /\(HTTP 400: no tenant\)/],
    ['a reason in protobuf', 400, 'application/x-protobuf', '\x08\x03\x12\x09no tenant', /\(HTTP 400: no tenant\)/],
    ['a reason in text', 400, 'text/plain', 'no\ntenant\n', /\(HTTP 400: no tenant\)/],
  ])('that answers with %s is quoted in a warning', async ([, status, type, body, message], context) => {
    const receiver = await startHttpReceiver(context, () => ({ status, headers: { 'content-type': type }, body }));
    const run = await runApp({ ...appThat('work();'), receiver });
    expect([run.requests.length, run.warnings]).toEqual([1, [expect.stringMatching(message)]]);
  });

  test('is not asked again for what it has refused', async (context) => {
    const receiver = await startHttpReceiver(context, (_, number) => ({ status: number === 1 ? 400 : 200 }));
    const run = await runApp({ ...appThat(calls(3)), receiver, env: { OTEL_BSP_MAX_EXPORT_BATCH_SIZE: '1' } });
    expect([sorted(run.spans), droppedCount(run.stderr)]).toEqual([[1, 2], 1]);
  });

  test('is left alone for as long as Retry-After says', async (context) => {
    const busy = { status: 429, headers: { 'retry-after': '3' } };
    const receiver = await startHttpReceiver(context, (_, number) => (number === 1 ? busy : {}));
    const { requests, spans } = await runApp({ ...appThat('work();'), receiver });
    expect(spans).toHaveLength(1);
    expect(requests[1].at - requests[0].at).toBeGreaterThan(2900);
  });

  test.for([
    ['down', 'reset'],
    ['silent', 'hang'],
    ['busy', { status: 503 }],
  ])('that was %s gets what waited, once', async ([, answer], context) => {
    const receiver = await startHttpReceiver(context, (_, number) => (number <= 3 ? answer : {}));
    const env = answer === 'hang' ? { OTEL_EXPORTER_OTLP_TIMEOUT: '1500' } : {};
    const app = startApp(context, appThat(`${calls(600)} ${KEEP_ALIVE}`), receiver, env);
    await vi.waitUntil(() => receiver.spans.length >= 600, WAIT_OPTIONS);
    const { warnings } = await app.finish();
    expect(sorted(receiver.spans)).toEqual(upTo(600));
    expect(warnings).toEqual([expect.not.stringContaining('dropped')]);
  });

  test('keeps only OTEL_BSP_MAX_QUEUE_SIZE spans waiting, and the rest are counted', async (context) => {
    let isDown = true;
    const receiver = await startHttpReceiver(context, () => (isDown ? 'reset' : {}));
    const app = startApp(context, appThat(`${calls(1000)} ${KEEP_ALIVE}`), receiver, {
      OTEL_BSP_MAX_QUEUE_SIZE: '100',
    });
    await vi.waitUntil(() => droppedCount(app.output.stderr), WAIT_OPTIONS);
    isDown = false;
    const { stderr } = await app.finish();
    expect(receiver.spans.length).toBeGreaterThan(0);
    expect(receiver.spans.length).toBeLessThanOrEqual(100);
    expect(receiver.spans.length + droppedCount(stderr)).toBe(1000);
  });

  test('keeps only 64 MiB waiting, and the rest are counted', async (context) => {
    let isDown = true;
    const receiver = await startHttpReceiver(context, () => (isDown ? 'reset' : {}));
    const code = `const text = 'x'.repeat(10_000); ${calls(8000, 'text')} console.log('done'); ${KEEP_ALIVE}`;
    const app = startApp(context, appThat(code), receiver);
    await vi.waitUntil(() => app.output.stdout, WAIT_OPTIONS);
    isDown = false;
    const { stderr } = await app.finish();
    expect(receiver.spans.length).toBeGreaterThan(6000);
    expect(receiver.spans.length).toBeLessThan(2 ** 26 / 10_000 + 30);
    expect(receiver.spans.length + droppedCount(stderr)).toBe(8000);
  });

  test('that finds a request too large gets it in parts, but for the span that is too large alone', async (context) => {
    const receiver = await startHttpReceiver(context, ({ body }) => ({ status: body.length > 5000 ? 413 : 200 }));
    const run = await runApp({ ...appThat(calls(100, `i === 50 ? 'x'.repeat(6000) : i`)), receiver });
    expect(sorted(run.spans)).toEqual(upTo(100).filter((i) => i !== 50));
    expect(run.warnings).toEqual([expect.stringMatching(/dropped 1 span .*too large \(HTTP 413\)/)]);
  });

  test('that rejects part of a request is quoted, without our credentials', async (context) => {
    const partialSuccess = { rejectedSpans: '2', errorMessage: 'quota of key-1 and pass-2 and query-3 is used up' };
    const receiver = await startHttpReceiver(context, () => ({ body: JSON.stringify({ partialSuccess }) }));
    const env = {
      OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: `${receiver.url.replace('//', '//me:pass-2@')}/path-4/traces?t=query-3`,
      OTEL_EXPORTER_OTLP_PROTOCOL: 'http/json',
      OTEL_EXPORTER_OTLP_HEADERS: 'x-key=key-1',
    };
    const run = await runApp({ ...appThat(calls(3)), receiver, env });
    expect(run.requests).toHaveLength(1);
    expect(run.warnings).toEqual([expect.stringMatching(/dropped 2 spans .*quota of .* is used up/)]);
    expect(run.stderr).not.toMatch(/key-1|pass-2|query-3|path-4/);
  });
});

import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import { describe, expect, test, vi } from 'vitest';
import { runApp } from '../../../support/app.mjs';
import { appThat, KEEP_ALIVE, startApp, WAIT_OPTIONS } from '../apps.mjs';
import { startHttpReceiver } from '../receivers.mjs';

const hasPromtool = !spawnSync('promtool', ['--version']).error;
if (!hasPromtool) process.stderr.write('promtool is not installed, so it does not check the Prometheus pages.\n');

/** It also exits with 3 for remarks on style, such as a name without a unit. */
function expectValidPage(page) {
  const series = page.match(/^\w.*(?= \S+$)/gm);
  expect(series).toEqual([...new Set(series)]);
  if (!hasPromtool) return;
  const { status, stderr } = spawnSync('promtool', ['check', 'metrics'], { input: page, encoding: 'utf8' });
  expect([0, 3], stderr).toContain(status);
}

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

async function freePort() {
  const { server, port, env } = await holdPort();
  await once(server.close(), 'close');
  const scrape = async () => (await fetch(`http://127.0.0.1:${port}/metrics`)).text();
  const waitForPage = (pattern) =>
    vi.waitFor(async () => {
      const page = await scrape();
      expect(page).toMatch(pattern);
      return page;
    }, WAIT_OPTIONS);
  return { env, scrape, waitForPage };
}

const callCount = (count) => new RegExp(`^nocode_function_duration_count\\{.*\\} ${count}$`, 'm');

describe.concurrent('Prometheus', () => {
  test('can scrape before the first call, and then sees each call', async (context) => {
    const { env, scrape, waitForPage } = await freePort();
    const code = `process.stdin.on('data', () => { work(); work(); console.log('called'); });`;
    const app = startApp(context, appThat(code, { metrics: true }), await startHttpReceiver(context), env);
    expectValidPage(await waitForPage('service_name="test-app"'));
    app.child.stdin.write('go');
    await vi.waitUntil(() => app.output.stdout, WAIT_OPTIONS);
    expect(await scrape()).toMatch(callCount(2));
    expect(await app.finish()).toMatchObject({ exit: 0, warnings: [] });
  });

  test('takes the page whatever the dimensions and metrics are called', async (context) => {
    const { env, waitForPage } = await freePort();
    const dimensions = ['3ds.status', 'le', 'user.id', 'user_id', '__name__', 'otel.scope.name', 'größe', 'value'];
    const rule = {
      attributes: dimensions.map((key) => (key === 'value' ? { key, argIndex: 0 } : { key, value: key })),
      metrics: {
        dimensions,
        values: ['order.total', 'order_total'].map((name) => ({ name, type: 'gauge', expr: '1' })),
      },
    };
    const code = String.raw`work('a"b\\\nc'); work(''); work(); work(1); work('1'); work(['x']); ${KEEP_ALIVE}`;
    const resource = { OTEL_RESOURCE_ATTRIBUTES: '1st=a,service_name=b' };
    const app = startApp(context, appThat(code, rule), await startHttpReceiver(context), { ...env, ...resource });
    const page = await waitForPage(String.raw`value="[\"x\"]"`);
    expectValidPage(page);
    for (const label of ['key_3ds_status="3ds.status"', 'exported_le="le"', 'user_id="user.id;user_id"']) {
      expect(page).toContain(label);
    }
    expect(page).toMatch(/^nocode_function_duration_count\{.*value="1".*\} 2$/m);
    expect((await app.finish()).warnings).toEqual([expect.stringContaining('"order_total" is not served')]);
  });

  test.for([
    [
      'cluster workers',
      `const cluster = require('cluster'); if (cluster.isPrimary) { cluster.fork(); cluster.fork(); }`,
    ],
    [
      'worker threads',
      `const { Worker, isMainThread } = require('worker_threads');
      if (isMainThread) { new Worker(__filename).unref(); new Worker(__filename).unref(); }`,
    ],
  ])('sees the calls of all %s on one page', async ([, start], context) => {
    const { env, waitForPage } = await freePort();
    const app = appThat(
      `${start} else { work(); work(); work(); setInterval(() => {}, 1000); }
      if (!process.send && require('worker_threads').isMainThread) process.stdin.on('end', process.exit).resume();`,
      { metrics: true },
    );
    const { finish } = startApp(context, app, await startHttpReceiver(context), env);
    expectValidPage(await waitForPage(callCount(6)));
    expect((await finish()).warnings).toEqual([]);
  });

  test('is served by another process of the service when the first has ended', async (context) => {
    const { env, waitForPage } = await freePort();
    const receiver = await startHttpReceiver(context);
    const app = appThat(`work(); process.stdin.on('data', () => { work(); work(); work(); });`, { metrics: true });
    const first = startApp(context, app, receiver, env);
    await waitForPage(callCount(1));
    const second = startApp(context, app, receiver, env);
    await waitForPage(callCount(2));
    await first.finish();
    await waitForPage(`process_pid="${second.child.pid}"`);
    second.child.stdin.write('go');
    await waitForPage(callCount(3));
    expect((await second.finish()).warnings).toEqual([]);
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

import { describe, expect, test } from 'vitest';
import { runApp } from '../../support/app.mjs';
import { appThat, valuesOf } from './apps.mjs';
import { startHttpReceiver } from './receivers.mjs';

const FREEZE = `() => process.kill(process.pid, 'SIGKILL')`;
const PROVIDER = `require('@opentelemetry/api').trace.getTracerProvider()`;

describe.concurrent.for([
  ['flush()', `require('otel-nocode').flush()`],
  ['forceFlush()', `${PROVIDER}.getDelegate().forceFlush()`],
  ['shutdown()', `${PROVIDER}.shutdown()`],
])('%s', ([, flush]) => {
  test('waits for the collector, and the event loop runs meanwhile', async (context) => {
    const receiver = await startHttpReceiver(context, () => ({ delay: 300 }));
    const code = `work(1); setTimeout(() => require('fs').writeSync(1, 'turned'), 50); ${flush}.then(${FREEZE});`;
    const run = await runApp({ ...appThat(code, { metrics: true }), receiver });
    expect([run.stdout, run.exit, valuesOf(run.spans), run.points.length]).toEqual(['turned', 'SIGKILL', [1], 1]);
  });

  test('in a listener of beforeExit does not bring that event again', async () => {
    const run = await runApp(
      appThat(`work(1); process.on('beforeExit', () => ${flush}.then(() => console.log('sent')));`),
    );
    expect([run.stdout, run.exit, valuesOf(run.spans)]).toEqual(['sent\n', 0, [1]]);
  });
});

test('an exit during a flush loses nothing', async (context) => {
  const receiver = await startHttpReceiver(context, () => ({ delay: 300 }));
  const code = `work(1); require('otel-nocode').flush(); setTimeout(() => { work(2); process.exit(); }, 200);`;
  const run = await runApp({ ...appThat(code), receiver });
  expect([valuesOf(run.spans), run.warnings]).toEqual([[1, 2], []]);
});

test("a busy worker's spans are sent at exit also after an earlier flush", async () => {
  const code = `const { Worker, isMainThread, workerData } = require('worker_threads');
    const step = workerData ?? new Int32Array(new SharedArrayBuffer(4));
    const reach = (value) => { Atomics.store(step, 0, value); Atomics.notify(step, 0); Atomics.wait(step, 0, value); };
    if (isMainThread) {
      new Worker(__filename, { workerData: step }).once('message', async () => {
        await require('otel-nocode').flush();
        reach(1);
        process.exit();
      });
    } else {
      work(1); require('worker_threads').parentPort.postMessage(0); Atomics.wait(step, 0, 0); work(2); reach(2);
    }`;
  const run = await runApp({ ...appThat(code), env: { OTEL_BSP_SCHEDULE_DELAY: '60000' } });
  expect([valuesOf(run.spans), run.warnings]).toEqual([[1, 2], []]);
});

import { describe, expect, test } from 'vitest';
import { PRELOAD, runApp, runUnchanged } from '../support/app.mjs';
import { appThat, valuesOf } from '../sdk/export/apps.mjs';

const ownSpans = ({ spans }) => spans.filter(({ name }) => name === 'work');

describe.concurrent('the last span arrives, and the process ends as it would have', () => {
  test.for([
    ['the event loop runs dry', 'work(); process.exitCode = 4;', 4],
    ['process.exit', 'work(); process.exit(3);', 3],
    ['process.reallyExit', 'work(); process.reallyExit(3);', 3],
    ['an uncaught error', `work(); throw new Error('boom');`, 1],
    ['an unhandled rejection', `work(); Promise.reject(new Error('boom'));`, 1],
    ['a crash handler that throws', `process.on('uncaughtException', () => { work(); throw 2; }); throw 1;`, 7],
    ['a call in a crash monitor', `process.on('uncaughtExceptionMonitor', () => work()); throw 1;`, 1],
    ['a call in an exit listener', `process.on('exit', () => work());`, 0],
    ['a call in a promise of an exit listener', `process.on('exit', async () => { await null; work(); });`, 0],
    ['an exit listener that exits', `process.on('exit', () => { work(); process.exit(5); }); process.exit(1);`, 5],
    ['an exit listener that throws', `process.exitCode = 6; process.on('exit', () => { work(); throw 1; });`, 6],
    ['all exit listeners removed', `process.removeAllListeners('exit'); work();`, 0],
    ['a call in a handler of signal-exit', `require('signal-exit').onExit(() => { work(); });`, 0],
    [
      'fake timers and a stubbed clock',
      `for (const name of ['setTimeout', 'setImmediate', 'setInterval', 'queueMicrotask']) globalThis[name] = () => {};
       Date.now = () => 0; process.hrtime.bigint = () => 0n; work();`,
      0,
    ],
  ])('%s', async ([, code, exit]) => {
    const run = await runUnchanged({ ...appThat(code), exit });
    expect(ownSpans(run)).toHaveLength(1);
    expect(run.warnings).toEqual([]);
  });

  test.for(['', 'process.exit();'])('signal-exit, loaded before us, has undone our patches: %j', async (end) => {
    const { files, config } = appThat(`unload(); work(); ${end}`);
    files['first.js'] = `globalThis.unload = require('signal-exit').onExit(() => {});`;
    const run = await runApp({ files, config, preload: ['--require', './first.js', ...PRELOAD] });
    expect(run.names).toEqual(['work']);
  });
});

describe.concurrent('the app sees no change', () => {
  test('in what a crash prints', async () => {
    const { stderr } = await runApp(appThat(`work();\nsetTimeout(() => { throw new Error('boom'); });`));
    expect(stderr).toMatch(/^\S+app\.js:3\nsetTimeout\(.*\n +\^\n\nError: boom\n/);
  });

  test('from the export thread: no piping, no preload, no active resource', async () => {
    const { files, config } = appThat(`work();
      setTimeout(() => {
        console.log(process.stdout.eventNames(), process.getActiveResourcesInfo().includes('MessagePort'));
      }, 300);`);
    files['loud.js'] = `if (require('worker_threads').workerData) require('fs').writeSync(1, 'preloaded');`;
    const run = await runUnchanged({ files, config, env: { NODE_OPTIONS: '--require ./loud.js' } });
    expect(run.names).toEqual(['work']);
  });

  test('when it survives an uncaught error or a harmless signal: its open span stays open', async () => {
    const run = await runUnchanged(
      appThat(`process.on('uncaughtException', () => {});
        work(new Promise((resolve) => setTimeout(resolve, 100)));
        process.kill(process.pid, 'SIGWINCH');
        throw new Error('survived');`),
    );
    expect(ownSpans(run).map(({ attributes }) => attributes['nocode.unfinished'])).toEqual([undefined]);
  });
});

describe.concurrent('worker threads', () => {
  const withWorker = (main, worker) =>
    appThat(`const { Worker, isMainThread, parentPort } = require('worker_threads');
      if (isMainThread) { const worker = new Worker(__filename); ${main} } else { ${worker} }`);

  test.for([
    ['ends by itself', '', `process.on('exit', () => work(1));`],
    ['calls process.exit', '', 'work(1); process.exit();'],
    ['crashes', `worker.on('error', () => {});`, 'work(1); throw 1;'],
    [
      'is busy when the process exits',
      `worker.on('message', process.exit);`,
      'work(1); parentPort.postMessage(0); for (;;);',
    ],
  ])('the span of a worker that %s arrives', async ([, main, worker]) => {
    const run = await runUnchanged(withWorker(main, worker));
    expect(valuesOf(ownSpans(run))).toEqual([1]);
    expect(run.span('work').resource['service.name']).toBe('test-app');
  });

  test('a worker that goes on making spans does not hold the exit until spans are dropped', async () => {
    const worker = `work('first'); parentPort.postMessage(0); for (;;) work();`;
    const run = await runApp(withWorker(`worker.on('message', process.exit);`, worker));
    expect(valuesOf(run.spans).includes('first')).toBe(true);
    expect(run.warnings).toEqual([]);
  });

  test('a terminated worker does not keep the main thread from its own flush', async () => {
    const main = `worker.on('message', () => worker.terminate().then(() => work('main')));`;
    const run = await runUnchanged(withWorker(main, `work('worker'); parentPort.postMessage(0); for (;;);`));
    expect(valuesOf(run.spans)).toContain('main');
    expect(run.warnings).toEqual([]);
  });
});

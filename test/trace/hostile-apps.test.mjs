import { describe, expect, test } from 'vitest';
import { rulesFor, runUnchanged } from '../support/app.mjs';
import { WAYS, named, runQuietly, traceApp } from './apps.mjs';

describe.concurrent.for(WAYS)('a full stack in $way', ({ appWith }) => {
  test('the app gets its RangeError, and tracing goes on afterwards', async () => {
    const lib = `exports.plain = () => exports.plain() + 1;
      exports.promising = () => Promise.resolve().then(exports.promising());
      exports.declared = async () => { await exports.declared(); };
      exports.atTheBrink = () => Promise.resolve();
      exports.outer = () => exports.inner(); exports.inner = () => {};`;
    const app = `const climb = () => { try { climb(); } catch { lib.atTheBrink(); } };
      for (const run of [lib.plain, lib.promising, climb]) try { run(); } catch (error) { console.log(error.name); }
      console.log(Object.getPrototypeOf(Promise.resolve()) === Promise.prototype);
      lib.declared().catch((error) => console.log(error.name));
      lib.outer(); lib.atTheBrink('again');`;
    const rule = { methodName: '*', attributes: [{ key: 'mark', argIndex: 0 }] };
    const run = await runQuietly({ ...appWith(lib, app, [rule]), stderrDiffers: true });
    expect([run.span('outer').parentId, run.span('inner').parent]).toEqual([undefined, 'outer']);
    expect(named(run, 'atTheBrink').filter(({ attributes }) => attributes.mark)).toHaveLength(1);
    expect(new Set(named(run, 'plain').map(({ attributes }) => attributes['error.type']))).toEqual(
      new Set(['RangeError']),
    );
  });
});

describe.concurrent('unusual apps', () => {
  test('fake timers stop neither durations nor rate limits', async () => {
    const source = `const realTimeout = setTimeout, { mock } = require('node:test');
      mock.timers.enable({ apis: ['setTimeout', 'setInterval', 'setImmediate', 'Date'] });
      performance.now = () => 0; process.hrtime = () => [0, 0];
      const wait = () => new Promise((resolve) => realTimeout(resolve, 1100));
      wait().then(() => { wait(); require('otel-nocode').reportError(new Error('x')); });`;
    const run = await traceApp(source, [{ methodName: 'wait', maxPerSecond: 1, metrics: true }]);
    expect(named(run, 'wait').map(({ ms }) => ms > 1000)).toEqual([true, true]);
    expect(run.points[0].sum).toBeGreaterThan(2);
    expect(run.span('reportError').startMs).toBeGreaterThan(run.span('wait').startMs);
  });

  test.for(['--require', '--import'])('--frozen-intrinsics with %s leaves calls and crashes traced', async (flag) => {
    const source = `function fail() { throw new Error('sync'); } function* steps() { yield 1; }
      const later = () => Promise.reject(new Error('lost'));
      try { fail(); } catch (error) { console.log(error.message, [...steps()]); }
      later().catch(() => { later(); });`;
    const more = { preload: [flag, 'otel-nocode/register'], args: ['--frozen-intrinsics', 'app.js'], exit: 1 };
    const run = await runUnchanged({ files: { 'app.js': source }, config: rulesFor('app.js', '*'), ...more });
    expect(run.warnings).toEqual(
      flag === '--import' ? [expect.stringContaining('toString() of a traced function shows our code')] : [],
    );
    expect(run.names).toEqual(['fail', 'later', 'later', 'steps', 'unhandledRejection']);
    expect(run.span('fail').events[0].attributes['exception.stacktrace']).toContain('app.js:1');
  });

  test("the app's AsyncLocalStorage keeps what a traced function enters", async () => {
    const source = `const storage = new (require('async_hooks').AsyncLocalStorage)();
      function enter(user) { storage.enterWith(user); } async function enterAsync(user) { storage.enterWith(user); }
      enter('ann'); console.log(storage.getStore()); enterAsync('bob'); console.log(storage.getStore());`;
    expect((await traceApp(source, ['*'])).names).toEqual(['enter', 'enterAsync']);
  });

  test.for(['onStart', 'onEnd'])("an SDK of the app's that throws in %s costs one warning a rule", async (hook) => {
    const source = `const { NodeTracerProvider } = require('@opentelemetry/sdk-trace-node');
      let count = 0;
      const processor = { onStart() {}, onEnd() {}, ${hook}() { throw new Error('broken ' + count++); } };
      new NodeTracerProvider({ spanProcessors: [processor] }).register();
      const plain = () => 1, promising = () => Promise.resolve(2), declared = async () => 3, failing = () => { throw 4; };
      function* steps() { yield 5; }
      (async () => {
        console.log(plain(), await promising(), await declared(), ...steps());
        try { failing(); } catch (thrown) { console.log(thrown); }
        for (const n of [1, 2]) require('otel-nocode').reportError(n);
      })();`;
    const run = await runUnchanged({ files: { 'app.js': source }, config: rulesFor('app.js', '*') });
    expect(run.warnings).toEqual([
      expect.stringMatching(/"plain" was not recorded.*broken 0/),
      expect.stringMatching(/"reportError" error was lost.*broken/),
    ]);
  });

  test("a meter provider of the app's that throws does not cost the span", async () => {
    const source = `const createHistogram = () => ({ record() { throw new Error('broken'); } });
      require('@opentelemetry/api').metrics.setGlobalMeterProvider({ getMeter: () => ({ createHistogram }) });
      function work() { throw new Error('own'); } try { work(); } catch {}`;
    const config = rulesFor('app.js', { methodName: 'work', metrics: true });
    const run = await runUnchanged({ files: { 'app.js': source }, config });
    expect(run.span('work').message).toBe('own');
    expect(run.span('work').attributes['nocode.unfinished']).toBeUndefined();
    expect(run.warnings).toEqual([expect.stringContaining('broken')]);
  });
});

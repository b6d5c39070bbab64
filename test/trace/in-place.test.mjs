import { describe, expect, test } from 'vitest';
import { rulesFor, runApp } from '../support/app.mjs';
import { WAYS, named, runQuietly, traceApp } from './apps.mjs';

describe.concurrent('a function that is traced in place', () => {
  test.for([true, false])('sees who called it, with enabled: %s', async (enabled) => {
    const run = await runQuietly({
      files: {
        'lib.js': `exports.callerOf = function callerOf() { const holder = {}; Error.captureStackTrace(holder, callerOf);
            return holder.stack.split('\\n')[1].replace(/:\\d+\\)/, ''); };
          exports.sloppy = function sloppy() { return sloppy.caller.name; };`,
        'app.js': `const lib = require('./lib'); (function outer() { console.log(lib.callerOf(), lib.sloppy()); })();`,
      },
      config: rulesFor('lib.js', { methodName: '**', enabled }),
    });
    expect(run.stdout).toMatch(/at outer .*app\.js:1 outer\n/);
    expect(run.names).toEqual(enabled ? ['callerOf', 'sloppy'] : []);
  });

  test('evaluates its parameters inside its span, and fails with their errors as they are', async () => {
    const source = `function fallback() { return 1; }
      function declared(a = fallback()) {} const arrow = ({ id }, [first], other = fallback()) => id; async function later({ id }) {}
      function* steps(a = fallback(), { id }) {}
      declared(); arrow({}, []);
      for (const fails of [() => arrow(), () => arrow({}, 1), () => steps(1)]) try { fails(); } catch (error) { console.log(error.message); }
      later(null).catch((error) => console.log(error.message));
      console.log([declared, arrow, later, steps].map((fn) => fn.length + String(fn)));`;
    const run = await traceApp(source, ['*']);
    expect(named(run, 'fallback').map(({ parent }) => parent)).toEqual(['declared', 'arrow']);
    const failed = run.spans.filter(({ status }) => status === 'error').map(({ name }) => name);
    expect(failed).toEqual(['arrow', 'arrow', 'steps', 'later']);
  });

  test("leaves V8's messages, inferred names and hoisting as they are", async () => {
    const source = `const attempt = async (work) => { try { console.log(await work()); } catch (error) { console.log(error.message); } };
      async function member() { (await {}).missing(); }
      function* resumed() { (yield).missing(); }
      function anonymous() { return () => {}; }
      function twins() { return [typeof a, b(), c.name]; var a; function a() {} function b() { return 1; } function b() { return 2; } function c() {} var c; }
      function shadows(a) { function a() {} return [typeof a, typeof arguments[0], eval('a.name')]; }
      function cancelled() { for (;;) try { return 'first'; } finally { break; } }
      [member, () => { const it = resumed(); it.next(); it.next({}); }, () => anonymous().name, twins, () => shadows(1), cancelled].forEach(attempt);`;
    const run = await traceApp(source, [{ methodName: '**', attributes: [{ key: 'result', expr: 'result' }] }]);
    expect(run.span('cancelled').attributes.result).toBeUndefined();
  });

  test('keeps the "at async" frames of an error that a returned promise carries', async () => {
    const source = `async function fails() { await null; await null; await null; throw new Error('no'); }
      async function passesOn() { return fails(); } async function main() { await passesOn(); }
      main().catch((error) => console.log(error.stack.match(/at (async )?[a-z]\\w+ /gi)));`;
    const run = await traceApp(source, ['*']);
    expect(run.stdout).toContain('at async main');
  });

  test('keeps no object alive whose method it is', async () => {
    const source = `const made = []; function handle() { const store = { find() {} }; made.push(new WeakRef(store)); store.find(); }
      for (let i = 0; i < 4000; i++) handle();
      setImmediate(() => { gc(); console.log(made.filter((store) => store.deref()).length < 10); });`;
    const run = await runApp({
      files: { 'app.js': source },
      args: ['--expose-gc', 'app.js'],
      config: rulesFor('app.js', 'handle.store.find'),
    });
    expect(run.stdout).toBe('true\n');
    expect(run.names).toHaveLength(4000);
  });
});

describe.concurrent.for(WAYS)('in $way', ({ appWith }) => {
  test('a call may make millions of promises on a small heap', async () => {
    const lib =
      'exports.churn = () => { for (let i = 0; i < 3e6; i++) Promise.resolve(i); return Promise.resolve(); };';
    const run = await runQuietly({
      ...appWith(lib, 'lib.churn().then(console.log);', ['churn']),
      args: ['--max-old-space-size=96', 'app.js'],
    });
    expect(run.names).toEqual(['churn']);
  });

  test('a promise of the library that has replaced the global Promise is waited for', async () => {
    const lib = 'exports.fails = () => new Promise((_, reject) => setTimeout(reject, 20, new Error("late")));';
    const app = "globalThis.Promise = require('bluebird'); lib.fails().catch((error) => console.log(error.message));";
    expect((await runQuietly(appWith(lib, app, ['fails']))).span('fails').message).toBe('late');
  });

  test('a query that fails through then(f).catch(g) ends its span as an error', async () => {
    const lib =
      'exports.find = () => ({ then: (...handlers) => Promise.reject(new Error("refused")).then(...handlers) });';
    const app = 'lib.find().then(console.log).catch((error) => console.log(error.message));';
    const run = await runQuietly(appWith(lib, app, [{ methodName: 'find', endOn: 'thenable' }]));
    expect(run.span('find')).toMatchObject({ status: 'error', message: 'refused' });
  });
});

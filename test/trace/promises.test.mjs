import { describe, expect, test } from 'vitest';
import { NODE_MAJOR } from '../support/app.mjs';
import { SLEEP, WAYS, expressions, named, runQuietly, traceApp } from './apps.mjs';

/** Each makes a promise that rejects with `error`. */
const MAKERS = {
  rejected: '(error) => Promise.reject(error)',
  pending: '(error) => new Promise((_, reject) => setImmediate(reject, error))',
  chained: '(error) => Promise.resolve().then(() => { throw error; })',
  ofAsync: '(error) => (async () => { throw error; })()',
  nested: '(error) => exports.pending(error)',
  frozen: '(error) => Object.freeze(Promise.reject(error))',
  subclassed: '(error) => Task.reject(error)',
  otherRealm: "(error) => require('vm').runInContext('Promise', realm).reject(error)",
  decorated: '(error) => Object.assign(Promise.reject(error), { cancel() {} })',
  caughtInside: '(error) => { const promise = Promise.reject(error); promise.catch(() => {}); return promise; }',
  awaitedInside: `(error) => { const promise = Promise.reject(error);
    (async () => { try { for await (const _ of [promise]); } catch {} })(); return promise; }`,
  declaredAsync: 'async (error) => { await null; throw error; }',
};

/** Each does something with `promise`. Some handle its rejection, some pass it on, and some leave it. */
const TAKERS = {
  nothing: '',
  catch: 'promise.catch(() => {})',
  thenOnly: 'promise.then(() => {})',
  finally: 'promise.finally(() => {})',
  await: 'try { await promise; } catch {}',
  forAwait: 'try { for await (const _ of [promise]); } catch {}',
  yield: 'try { await (async function* () { yield promise; })().next(); } catch {}',
  returned: 'return promise',
  all: 'Promise.all([promise]).catch(() => {})',
  allSettled: 'Promise.allSettled([promise])',
  race: 'Promise.race([1, promise])',
  resolveAndCatch: 'Promise.resolve(promise).catch(() => {})',
  borrowedThen: 'Promise.prototype.then.call(promise, undefined, () => {})',
  inspected: "require('util').inspect(promise)",
  newPrototype: 'Reflect.setPrototypeOf(promise, Promise.prototype); promise.catch(() => {})',
  ownConstructor: "Reflect.defineProperty(promise, 'constructor', { value: Promise }); promise.catch(() => {})",
  laterMicrotask: 'for (let i = 0; i < 9; i++) await null; promise.catch(() => {})',
  tooLate: 'await sleep(1); await new Promise(setImmediate); await new Promise(setImmediate); promise.catch(() => {})',
};

const entries = (table, write) => Object.entries(table).map(write).join('\n');

describe.concurrent.for(WAYS)('promises of $way', ({ appWith }) => {
  test('a rejection is unhandled exactly where it is without us, however it is made and taken', async () => {
    const lib = `class Task extends Promise {} const realm = require('vm').createContext();
      ${entries(MAKERS, ([name, source]) => `exports.${name} = ${source};`)}`;
    const app = `${SLEEP}
      const takers = { ${entries(TAKERS, ([name, source]) => `async ${name}(promise) { ${source} },`)} };
      let promise, events;
      process.on('unhandledRejection', (error, which) => events.push('unhandled', error.message, which === promise));
      process.on('rejectionHandled', (which) => events.push('handled late', which === promise));
      (async () => {
        for (const maker of ${JSON.stringify(Object.keys(MAKERS))}) for (const taker in takers) {
          events = [];
          promise = lib[maker](new Error('no'));
          await takers[taker](promise).catch(() => {});
          for (let i = 0; i < 3; i++) await new Promise(setImmediate);
          console.log(maker, taker, ...events);
        }
      })();`;
    const run = await runQuietly(appWith(lib, app, Object.keys(MAKERS)));
    expect(run.stdout).toContain('rejected nothing unhandled no true\n');
    for (const maker of Object.keys(MAKERS)) {
      const failed = named(run, maker).filter(({ message }) => message === 'no');
      expect(failed.length, maker).toBe(Object.keys(TAKERS).length * (maker === 'pending' ? 2 : 1));
    }
  });

  test('a promise stays the object that the function made, and a subclass sees none of ours', async () => {
    const lib = `let made = 0;
      class Task extends Promise { constructor(run) { super(run); made++; } }
      const early = Promise.resolve('early'), earlyTask = Task.resolve(1), refused = Promise.reject(new Error('old'));
      refused.catch(() => {});
      module.exports = { cached: () => early, cachedTask: () => earlyTask, cachedFailure: () => refused,
        task: () => Task.resolve(2), fresh: () => Promise.resolve(3), made: () => made, early };`;
    const app = `(async () => {
      console.log(lib.cached() === lib.early, await lib.cached());
      const task = lib.task(), taken = lib.fresh(), left = lib.fresh();
      lib.cachedTask(); lib.cachedFailure();
      await taken;
      console.log(lib.made(), task.constructor.name, [taken, left].map((p) => Object.getPrototypeOf(p) === Promise.prototype));
      console.log(Promise.resolve.name, Promise.resolve.length, String(Promise.resolve), Promise.resolve(left) === left);
    })();`;
    const run = await runQuietly(appWith(lib, app, ['cached', 'cachedTask', 'cachedFailure', 'task', 'fresh']));
    expect(run.names).toEqual(['cached', 'cached', 'cachedFailure', 'cachedTask', 'fresh', 'fresh', 'task']);
    expect(run.span('cachedFailure').message).toBe('old');
  });

  test('reactions keep their order, and an async function settles at most one microtask later', async () => {
    const lib = 'exports.plain = () => Promise.resolve().then(); exports.declared = async () => { await null; };';
    const app = `let ticks = 0;
      const count = () => ++ticks < 9 && queueMicrotask(count);
      queueMicrotask(count);
      lib.plain().then(() => console.log('plain', ticks));
      lib.declared().then(() => console.error('declared', ticks));`;
    const run = await runQuietly({ ...appWith(lib, app, ['plain', 'declared']), stderrDiffers: true });
    expect(run.stderr).toMatch(/^declared [23]\n$/);
  });
});

describe.concurrent('promises', () => {
  test.for([
    ['throw', 1],
    ['strict', 1],
    ['warn', 0],
    ['none', 0],
    ['warn-with-error-code', 1],
  ])('--unhandled-rejections=%s decides as it does without us, with one error span', async ([mode, exit]) => {
    const source = `const send = () => Promise.reject(new Error('offline'));
      send(); setTimeout(() => console.log('survived'), 20);`;
    const run = await traceApp(source, ['send'], { args: [`--unhandled-rejections=${mode}`, 'app.js'], exit });
    expect(run.names).toEqual(['send', 'unhandledRejection']);
  });

  test('a function that returns a promise only on a later call is waited for, and can still crash', async () => {
    const source = `${SLEEP} const first = (job) => job?.(), second = (job) => job?.();
      first(); second();
      first(() => sleep(40)).then(() => { second(() => Promise.reject(new Error('late'))); });`;
    const run = await traceApp(source, ['first', 'second'], { exit: 1 });
    expect(named(run, 'first')[1].ms).toBeGreaterThan(30);
    expect(run.span('unhandledRejection').message).toBe('late');
  });

  test.skipIf(NODE_MAJOR < 24)('a rejection that Node itself marks as handled stays handled', async () => {
    const source = `const { debounce, throttle } = require('util');
      const debounced = debounce(() => {}, 5, { rejectOnCancel: true }), throttled = throttle(() => {}, 1, 50, { overflow: 'drop' });
      const save = () => debounced(), send = () => throttled();
      for (const run of [save, save, send, send]) run();`;
    const run = await traceApp(source, ['save', 'send']);
    expect(run.spans.map(({ status }) => status).sort()).toEqual(['error', 'error', 'unset', 'unset']);
  });

  test('a call that makes no span leaves its promise alone', async () => {
    const source = `const old = Promise.reject(new Error('old'));
      const cached = () => old, fresh = () => Promise.resolve();
      console.log(Object.getPrototypeOf(fresh()) === Promise.prototype); cached();`;
    const rules = ['cached', 'fresh'].map((methodName) => ({ methodName, requireParent: true }));
    const run = await traceApp(source, rules, { exit: 1 });
    expect(run.names).toEqual(['unhandledRejection']);
  });

  test('native promises are still watched once the app has replaced the global Promise', async () => {
    const source = `global.Promise = require('bluebird');
      const native = () => require('timers/promises').setTimeout(40), foreign = () => Promise.delay(1).return('b');
      native().then(foreign).then(console.log);`;
    const run = await traceApp(source, ['native', 'foreign']);
    expect(run.span('native').ms).toBeGreaterThan(30);
    expect(run.names).toEqual(['foreign', 'native']);
  });

  test('endOn thenable waits for Bluebird, and for a subclass with a lazy then', async () => {
    const source = `const Bluebird = require('bluebird');
      class Lazy extends Promise {
        constructor() { super((resolve) => resolve('placeholder')); }
        then(...handlers) { return (this.real ??= Bluebird.delay(1, 'real')).then(...handlers); }
      }
      const good = () => Bluebird.delay(1, 'fine'), bad = () => Bluebird.reject(new Error('no')), lazy = () => new Lazy();
      const plain = () => 'plain';
      Promise.allSettled([good(), bad(), lazy(), plain()]).then((all) => console.log(all.map(({ value }) => value)));`;
    const run = await traceApp(source, [
      { methodName: '*', endOn: 'thenable', attributes: expressions({ got: 'result' }) },
    ]);
    const got = (name) => run.span(name).attributes.got;
    expect([got('good'), got('lazy'), got('plain'), run.span('bad').message]).toEqual(['fine', 'real', 'plain', 'no']);
  });

  test('endOn thenable runs a lazy query once, and only when the app does', async () => {
    const source = `class Query {
        where(id) { this.id = id; return this; }
        then(...handlers) { console.log('ran', this.id); return (this.id ? Promise.resolve('row') : Promise.reject(new Error('no id'))).then(...handlers); }
      }
      const find = () => new Query();
      (async () => {
        const query = find();
        console.log(Object.keys(query), await query.where(7), Object.getOwnPropertyNames(query));
        try { await find(); } catch (error) { console.log(error.message); }
      })();`;
    const run = await traceApp(source, [
      { methodName: 'find', endOn: 'thenable', attributes: expressions({ got: 'result' }) },
    ]);
    expect(run.spans.map(({ attributes, message }) => attributes.got ?? message)).toEqual(['row', 'no id']);
  });

  test('endOn return ends before the promise fails, and auto never starts a thenable', async () => {
    const source = `const plain = () => Promise.reject(new Error('a')); async function declared() { await null; throw 1; }
      const query = () => ({ get then() { console.log('touched'); } });
      plain().catch(() => {}); declared().catch(() => {}); query();`;
    const run = await traceApp(source, ['query', { methodName: '*', endOn: 'return' }]);
    expect(run.spans.map(({ status }) => status)).toEqual(['unset', 'unset', 'unset']);
  });
});

test.concurrent.for([
  ['a native promise', 'Promise', 'auto'],
  ['a promise of a library', "require('bluebird')", 'thenable'],
])('calls that keep returning %s that stays pending do not pile up', async ([, type, endOn]) => {
  const source = `const running = new (${type})(() => {}); const ensureStarted = () => running;
    const heapAfter = (calls) => { while (calls--) ensureStarted(); gc(); return process.memoryUsage().heapUsed; };
    const before = heapAfter(11000); console.log(heapAfter(20000) - before < 2e6);`;
  const rule = { methodName: 'ensureStarted', endOn, minDurationMs: 60_000 };
  expect((await traceApp(source, [rule], { args: ['--expose-gc', 'app.js'] })).stdout).toBe('true\n');
});

test.concurrent('a settled promise may be returned any number of times', async () => {
  const source = `const ready = Promise.resolve('up'); const state = () => ready;
    (async () => { for (let i = 0; i < 10100; i++) await state(); })();`;
  const run = await traceApp(source, [{ methodName: 'state', attributes: expressions({ got: 'result' }) }]);
  expect(run.spans.filter(({ attributes }) => attributes.got === 'up')).toHaveLength(10100);
});

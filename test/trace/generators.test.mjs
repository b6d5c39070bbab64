import { describe, expect, test } from 'vitest';
import { WAYS, countsOf, expressions, named, runQuietly, traceApp } from './apps.mjs';

const EVERY = [{ methodName: '*', attributes: expressions({ result: 'result' }) }];

describe.concurrent.for(WAYS)('generators of $way', ({ way, appWith }) => {
  test('a sync generator is traced from its first step to its end, whichever that is', async () => {
    const lib = `
      exports.whole = function* () { return 'got ' + (yield 1); };
      exports.left = function* () { try { yield 1; } finally { yield 'cleaning'; } };
      exports.thrownAt = function* () { try { yield 1; } catch { yield 'caught'; } yield 2; };
      exports.inner = function* () { yield 1; return 'inner'; };
      exports.outer = function* () { return yield* exports.inner(); };
      exports.reentered = function* (self) { try { self().next(); } catch (error) { yield error.message; } };
      exports.badArguments = function* ({ a }) {};
      exports.helped = function* () { for (let i = 0; ; i++) yield i; };
      exports.unstarted = function* () {};
      exports.abandoned = function* () { yield 1; };`;
    const app = `const attempt = (step) => { try { return step(); } catch (error) { return 'threw ' + error.name; } };
      let it = lib.whole();
      console.log(it, it instanceof lib.whole, Object.keys(it), it.next.name, it.next.length, it.next === lib.whole().next);
      console.log(it.next(), it.next('x'), it.next(), Reflect.ownKeys(it));
      it = lib.left(); console.log(it.next(), it.return('early'), it.next());
      it = Object.freeze(lib.thrownAt()); console.log(it.next(), it.throw(1), attempt(() => it.throw(new RangeError('in'))), it.next());
      console.log([...lib.outer()], [...(it = lib.reentered(() => it))], attempt(() => lib.badArguments()));
      it = lib.helped(); console.log(it.take ? it.map((n) => n * 2).take(2).toArray() : (([a]) => a)(it));
      it = lib.unstarted(); console.log(it.return(1), it.next(), attempt(() => lib.unstarted().throw(new Error())));
      lib.abandoned().next();`;
    const run = await runQuietly(appWith(lib, app, EVERY));
    const ends = run.spans.map(({ name, attributes }) => [
      name,
      attributes.result ?? attributes['error.type'] ?? attributes['nocode.unfinished'],
    ]);
    expect(ends).toEqual([
      ['whole', 'got x'],
      // Only a wrapper sees what the caller passes to `return`.
      ['left', way === 'a package' ? 'early' : undefined],
      ['thrownAt', 'RangeError'],
      ['inner', 'inner'],
      ['outer', 'inner'],
      ['reentered', undefined],
      ['badArguments', 'TypeError'],
      ['helped', undefined],
      ['abandoned', true],
    ]);
    expect(run.span('inner').parent).toBe('outer');
  });

  test('an async generator answers queued steps in order, and its span is active only inside it', async () => {
    const lib = `const { setTimeout: sleep } = require('timers/promises');
      exports.fetch = () => {}; exports.consume = () => {};
      exports.pages = async function* () { for (const n of [1, 2]) { await sleep(5); exports.fetch(); yield n; } return 'all'; };
      exports.left = async function* () { try { yield 1; } finally { await sleep(1); console.log('closed'); } };
      exports.failing = async function* () { yield 1; throw new RangeError('bad'); };
      exports.unheard = async function* () { throw new Error('unheard'); };`;
    const app = `process.on('unhandledRejection', (error) => console.log(error.message));
      (async () => {
        const it = lib.pages();
        await Promise.all([it.next(), it.next(), it.next(), it.next(), it.return('late')].map((step) => step.then(console.log)));
        for await (const _ of lib.pages()) lib.consume();
        for await (const _ of lib.left()) break;
        try { for await (const _ of lib.failing()); } catch (error) { console.log(error.message); }
        lib.unheard().next();
      })();`;
    const run = await runQuietly(appWith(lib, app, EVERY));
    expect(countsOf(run)).toEqual({
      pages: 2,
      fetch: 4,
      consume: 2,
      left: 1,
      failing: 1,
      unheard: 1,
      unhandledRejection: 1,
    });
    expect(named(run, 'fetch').map(({ parent }) => parent)).toEqual(Array(4).fill('pages'));
    expect(named(run, 'consume').map(({ parent }) => parent)).toEqual([undefined, undefined]);
    expect([run.span('pages').attributes.result, run.span('failing').message]).toEqual(['all', 'bad']);
  });
});

test('endOn return ends the span of a generator function before its first step', async () => {
  const run = await traceApp('function* ids() { yield 1; } ids();', [{ methodName: 'ids', endOn: 'return' }]);
  expect(run.names).toEqual(['ids']);
});

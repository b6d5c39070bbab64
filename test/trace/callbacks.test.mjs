import { describe, expect, test } from 'vitest';
import { WAYS, expressions, named, runQuietly } from './apps.mjs';

describe.concurrent.for(WAYS)('endOn callback in $way', ({ appWith }) => {
  test('the first call of the last function ends the span, and runs in the context of the caller', async () => {
    const lib = `
      exports.main = (run) => run(); exports.after = () => {};
      exports.later = (other, done, options) => { other(); setTimeout(done, 1, null, 'later'); };
      exports.atOnce = (done) => done.call('self', undefined, 'at once', 'more');
      exports.twice = (done) => { done(new Error('first')); done(null, 'second'); };
      exports.never = (done) => [done.name, done.length, done.tag, String(done)];
      exports.throwing = (done) => { throw new Error('before'); };
      exports.passing = (done) => done(null, 'fine');
      exports.declaredAsync = async (done) => { setTimeout(done, 1, 0, 'called'); return 'returned'; };
      exports.without = () => Promise.resolve('promised');`;
    const app = `function done(error, result) { lib.after(); console.log(error?.message, [...arguments].slice(1)); return typeof this; }
      done.tag = 't';
      lib.main(() => {
        lib.later(() => {}, done, {}); lib.twice(done); lib.without(); lib.declaredAsync(() => {});
        console.log(lib.atOnce(done), lib.never(done));
        try { lib.throwing(done); } catch (error) { console.log(error.message); }
        try { lib.passing(() => { throw new Error('inside'); }); } catch (error) { console.log(error.message); }
      });`;
    const rule = { methodName: '*', endOn: 'callback', attributes: expressions({ result: 'result' }) };
    const run = await runQuietly(appWith(lib, app, ['main', 'after', rule]));
    const ends = run.spans
      .filter(({ name }) => name !== 'main' && name !== 'after')
      .map(({ name, message, attributes }) => [name, message ?? attributes.result ?? attributes['nocode.unfinished']]);
    expect(Object.fromEntries(ends)).toEqual({
      later: 'later',
      atOnce: 'at once',
      twice: 'first',
      never: true,
      throwing: 'before',
      passing: 'fine',
      declaredAsync: 'called',
      without: 'promised',
    });
    expect(ends).toHaveLength(8);
    expect(named(run, 'after').map(({ parent }) => parent)).toEqual(Array(4).fill('main'));
  });
});

import { describe, expect, test } from 'vitest';
import { countsOf, expressions, named, traceApp } from './apps.mjs';

describe.concurrent('rules', () => {
  test('one rule serves a call: named ones in order, then wildcards', async () => {
    const source = `function find(key) {} function off() {} function halfOff(n) {} function held() {} function other() {}
      find('a'); find(1); find(null); off(); halfOff(1); halfOff(2); held(); other();`;
    const run = await traceApp(source, [
      { methodName: 'o*', enabled: false },
      { methodName: '*', spanName: 'any ${args.length}' },
      { methodName: 'find', spanName: 'text', when: 'typeof args[0] === "string"' },
      { methodName: 'find', spanName: 'truthy', when: 'args[0]' },
      { methodName: 'off', enabled: false },
      { methodName: 'halfOff', enabled: false },
      { methodName: 'halfOff', when: 'args[0] === 1' },
      { methodName: 'held', requireParent: true },
    ]);
    expect(run.spans.map(({ name }) => name)).toEqual(['text', 'truthy', 'any 1', 'halfOff', 'any 0']);
  });

  test('in a field that holds an arrow function, this is its object, however it is called', async () => {
    const source = `class Base { id = 'instance'; }
      class Cart extends Base {
        static id = 'class';
        static make = () => new Cart();
        onClick = async () => {};
        constructor() { const early = () => {}; super(); this.onKey = () => {}; this.early = early;
          __publicField(this, 'compiled', () => {}); }
      }
      function __publicField(object, key, value) { object[key] = value; }
      const { make } = Cart, cart = make(), { onClick, onKey, compiled } = cart;
      onClick(); onKey.call({ id: 'other' }); cart.early(); compiled(); console.log(onClick, String(onKey), String(Cart));`;
    const run = await traceApp(source, [{ methodName: 'Cart.*', attributes: expressions({ id: 'this.id' }) }]);
    expect(Object.fromEntries(run.spans.map(({ name, attributes }) => [name, attributes.id]))).toEqual({
      'Cart.make': 'class',
      'Cart.onClick': 'instance',
      'Cart.onKey': 'instance',
      // Written before `super()`, where reading `this` may throw.
      'Cart.early': undefined,
      'Cart.compiled': 'instance',
    });
  });

  test('a span has its kind, its place in the code, and what the rule reads at the start and at the end', async () => {
    const source = `\nclass Cart { total(items) { items.push(1); return items.length; } }\nnew Cart().total([]);`;
    const attributes = expressions({ before: 'args[0].length', after: 'result' });
    const run = await traceApp(source, [{ methodName: 'Cart.prototype.total', spanKind: 'Server', attributes }]);
    expect(run.spans).toMatchObject([{ name: 'Cart.prototype.total', kind: 'server', scope: 'otel-nocode' }]);
    expect(run.spans[0].attributes).toEqual({
      'code.function.name': 'Cart.total',
      'code.file.path': `${run.dir}/app.js`,
      'code.line.number': 2,
      before: 0,
      after: 1,
    });
  });

  test('currentSpan adds to the active span, and neither fails nor ends it', async () => {
    const source = `async function login(user) { throw new Error('denied'); } function last() {}
      async function handle() { await login('ann').catch(() => {}); last(); }
      login('bob').catch(handle);`;
    const attributes = expressions({ user: 'args[0]', why: 'error.message' });
    const run = await traceApp(source, ['handle', 'last', { methodName: 'login', currentSpan: true, attributes }]);
    expect(run.spans).toMatchObject([
      { name: 'last', parent: 'handle' },
      { name: 'handle', status: 'unset', attributes: { user: 'ann', why: 'denied' } },
    ]);
  });

  test('maxPerSecond counts for each function, and lets calls through again a second later', async () => {
    const source = `function a() {} function b() {}
      const burst = () => { for (let i = 0; i < 5; i++) { a(); b(); } };
      burst(); setTimeout(burst, 1100);`;
    const run = await traceApp(source, ['burst', { methodName: '*', maxPerSecond: 2 }]);
    expect(countsOf(run)).toEqual({ burst: 2, a: 4, b: 4 });
  });

  test('metrics count calls that are held back or not sampled, with their failures', async () => {
    const source = `const orphan = (n) => Promise.reject(new RangeError()), limited = async () => {};
      function* unsampled() { yield 1; } function done(callback) { callback(new TypeError()); }
      for (let i = 0; i < 3; i++) { orphan().catch(() => {}); limited(); [...unsampled()]; done(() => {}); }`;
    const rules = [
      { methodName: 'orphan', requireParent: true },
      { methodName: 'limited', maxPerSecond: 1 },
      { methodName: 'unsampled' },
      { methodName: 'done', endOn: 'callback', requireParent: true },
    ];
    const metered = rules.map((rule) => ({ ...rule, metrics: true }));
    const run = await traceApp(source, metered, { env: { OTEL_TRACES_SAMPLER: 'always_off' } });
    const series = run.points.map(({ attributes, count }) => [
      attributes['code.function.name'],
      attributes['error.type'],
      count,
    ]);
    expect(series.sort()).toEqual([
      ['done', 'TypeError', 3],
      ['limited', undefined, 3],
      ['orphan', 'RangeError', 3],
      ['unsampled', undefined, 3],
    ]);
    expect(run.spans).toEqual([]);
  });

  test('dimensions from both ends of a call apply to its values, cut to length', async () => {
    const source = `const pay = (currency) => ({ total: 5, state: 's'.repeat(300) }); pay('EUR'); pay('EUR');`;
    const values = [{ name: 'paid', type: 'counter', expr: 'result.total' }];
    const attributes = expressions({ currency: 'args[0]', state: 'result.state' });
    const run = await traceApp(source, [
      { methodName: 'pay', attributes, metrics: { dimensions: ['currency', 'state'], values } },
    ]);
    const paid = run.points.find(({ name }) => name === 'paid');
    expect([paid.value, paid.attributes]).toEqual([10, { currency: 'EUR', state: 's'.repeat(256) }]);
    expect(named(run, 'pay')[0].attributes.state).toHaveLength(300);
  });
});

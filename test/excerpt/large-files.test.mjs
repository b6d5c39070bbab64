import { describe, expect, test } from 'vitest';
import { withEsbuild } from '../rewrite/bundle/builds.mjs';
import { makeApp, rulesFor, runUnchanged } from '../support/app.mjs';

const SMALL_HEAP = '--max-old-space-size=64';

/** About 2 MB, whose whole syntax tree would take twice that heap. */
const filler = (prefix = '') =>
  Array.from(
    { length: 10_000 },
    (_, i) =>
      `function ${prefix}f${i}(list) { return list.map((x) => ({ x, y: x / ${i} })).filter(({ y }) => /[}'"]/.test(y)); }`,
  ).join('\n');
const around = (code) => `${filler('a')}\n${code}\n${filler('b')}\n`;

const SHOP = `function sum(items) { return items[0] + items[1]; }
  const memoize = (fn) => (n) => fn(n), square = memoize((n) => n * n);
  class Cart { total() { return sum([1, 2]); } #fee() {} count() { return this.#fee(); } }
  function Legacy() {}
  var proto = Legacy.prototype;
  proto.save = function () {};
  const app = { get: (route, handler) => handler() };
  function run() {
    function inner() { return Date.now(); }
    app.get('/orders', () => inner());
    new Legacy().save();
    console.log(new Cart().total(), new Cart().count(), square(3));
  }`;
const RULES = ['add', 'square', 'Cart.*', 'Legacy.*', 'app.get(/orders)', 'run.inner'];
const NAMES = [
  'Cart.#fee',
  'Cart.count',
  'Cart.total',
  'Legacy.save',
  'add',
  'app.get(/orders)',
  'run.inner',
  'square',
];

describe.concurrent('on a small heap', () => {
  test.each([
    ['CommonJS', 'big.js', `${SHOP}\nmodule.exports = { add: sum, run };`, `require('./big').run();`],
    [
      'an ES module',
      'big.mjs',
      `${SHOP}\nexport { sum as add, run };`,
      `import('./big.mjs').then(({ run }) => run());`,
    ],
  ])('rules find their functions in a large file of %s', async (_, file, code, app) => {
    const files = { [file]: around(code), 'app.js': app };
    const run = await runUnchanged({ files, config: rulesFor(file, ...RULES), args: [SMALL_HEAP, 'app.js'] });
    expect([run.warnings, run.names]).toEqual([[], NAMES]);
    expect(run.span('add')).toMatchObject({ parent: 'Cart.total', attributes: { 'code.line.number': 10_001 } });
  });

  test('rules find the functions of a source in a large bundle with an inline map', async () => {
    const files = {
      'src/shop.js': `${SHOP}\nmodule.exports = { add: sum, run };`,
      'src/rest.js': `${filler()}\neval('');`,
      'src/main.js': `require('./rest'); require('./shop').run();`,
    };
    const dir = makeApp(files, rulesFor('src/shop.js', ...RULES));
    const main = await withEsbuild(dir, {
      entry: 'src/main.js',
      minify: true,
      sourcemap: 'inline',
      logLevel: 'silent',
    });
    const run = await runUnchanged({ dir, args: [SMALL_HEAP, main] });
    expect([run.warnings, run.names]).toEqual([[], NAMES]);
  });

  test.each([
    ['big.js', 'exports.run = () => console.log(1);'],
    ['big.mjs', 'export const run = () => console.log(1);'],
  ])('a wildcard for all of %s leaves it untraced, with a warning', async (file, code) => {
    const files = { [file]: around(code), 'app.js': `import('./${file}').then(({ run }) => run());` };
    const run = await runUnchanged({ files, config: rulesFor(file, '*'), args: [SMALL_HEAP, 'app.js'] });
    expect([run.names, run.warnings]).toEqual([
      [],
      [expect.stringMatching(/big\.m?js is too large to trace.*--max-old-space-size/)],
    ]);
  });
});

import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { makeApp, rulesFor, runUnchanged } from '../../support/app.mjs';
import { withEsbuild, withRollup, withTsup, withWebpack } from './builds.mjs';

// Each function is used twice, or passed on, so that no minifier inlines it.
const SHOP = {
  'src/tax.ts': `export function validate(rate: number): number {
      for (const limit of [0, -1]) if (rate < limit) throw new RangeError('négatif 💶');
      return rate;
    }`,
  'src/cart.ts': `import { validate as validateTax } from './tax';
    class Base { describe(): string { return 'cart'; } }
    export class Cart extends Base {
      constructor(private items: number[]) { super(); }
      get size(): number { return this.items.length; }
      static of(...items: number[]): Cart { return new Cart(items); }
      count = () => this.items.length;
      total(rate = 2): number { validate(this.items); return this.#sum() * validateTax(rate); }
      #sum(): number { return this.items.reduce((a, b) => a + b, 0); }
      *each() { yield* this.items; }
      async save({ id }: { id: number }) { await null; return validate([id]); }
    }
    function validate(items: number[]) {
      for (const item of items) if (item < 0) throw new Error('negative');
      return items.length;
    }`,
  'src/routes.ts': `import { Cart } from './cart';
    const handlers = new Map<string, Function>();
    export const app = { get(route: string, handler: Function) { handlers.set(route, handler); }, handlers };
    function memoize(fn: (n: number) => number) {
      const known: number[] = [];
      return (n: number) => (known[n] ??= fn(n));
    }
    export const square = memoize((n) => n * n);
    export const cube = memoize((n) => n * n * n);
    app.get('/orders/:id', async (id: number) => Cart.of(id).save({ id }));
    app.get('/health', () => 'up');
    export const requireRole = (role: string) => (user: string) => user === role;`,
  'src/report.ts': `import { validate } from './tax';
    export default function (rate: number) { return 'rate ' + validate(rate); }`,
  'src/main.ts': `import { Cart } from './cart';
    import { app, cube, requireRole, square } from './routes';
    async function main() {
      const cart = new Cart([1, 2]);
      const guards = ['admin', 'clerk'].map(requireRole);
      console.log(cart.total(), cart.size, cart.count(), [...cart.each()], cart.describe(), guards[0]('admin'));
      console.log(square(3), square(3), cube(2), await app.handlers.get('/orders/:id')!(7), app.handlers.get('/health')!());
      const { default: report } = await import('./report');
      try { report(-1); } catch (error) { console.log(String(error), Cart.prototype.total.toString()); }
    }
    main();`,
};

const CONFIG = [
  {
    path: 'src/cart.ts',
    methods: [
      { methodName: 'Cart.count', attributes: [{ key: 'first', expr: 'this.items[0]' }] },
      { methodName: 'Cart.save', attributes: [{ key: 'id', argIndex: 0, path: 'id' }] },
      ...['Cart.constructor', 'Cart.size', 'Cart.describe', 'Cart.*', 'validate'],
    ],
  },
  { path: 'src/routes.ts', methods: ['app.get(/*)', 'square', 'requireRole.return'] },
  { path: 'src/{tax,report}.ts', methods: ['*'] },
];

const NO_INLINING = { minimizeOptions: { javascript: { compress: { inline: false, reduce_vars: false } } } };

const SPANS = [
  'Cart.#sum cart.ts:9 in Cart.total',
  'Cart.constructor cart.ts:4',
  'Cart.constructor cart.ts:4 in Cart.of',
  'Cart.count cart.ts:7',
  'Cart.describe cart.ts:2',
  'Cart.each cart.ts:10',
  'Cart.of cart.ts:6 in app.get(/orders/:id)',
  'Cart.save cart.ts:11 in app.get(/orders/:id)',
  'Cart.size cart.ts:5',
  'Cart.total cart.ts:8',
  'app.get(/health) routes.ts:11',
  'app.get(/orders/:id) routes.ts:10',
  'default report.ts:2',
  'requireRole.return routes.ts:12',
  'square routes.ts:8',
  'square routes.ts:8',
  'validate cart.ts:13 in Cart.save',
  'validate cart.ts:13 in Cart.total',
  'validate tax.ts:1 in Cart.total',
  'validate tax.ts:1 in default',
];

const placesOf = ({ dir, spans }) =>
  spans
    .map(({ name, parent, attributes }) => {
      const file = path.relative(path.join(dir, 'src'), attributes['code.file.path']);
      return `${name} ${file}:${attributes['code.line.number']}${parent ? ` in ${parent}` : ''}`;
    })
    .sort();

describe.concurrent('rules that name the sources hold, without the sources on disk', () => {
  test.each([
    ['esbuild', withEsbuild, {}],
    ['esbuild, minified, with an inline map', withEsbuild, { minify: true, keepNames: true, sourcemap: 'inline' }],
    ['esbuild, as minified ES chunks', withEsbuild, { minify: true, format: 'esm', splitting: true }],
    ['esbuild, for ES2016, with no comment on the map', withEsbuild, { target: 'es2016', sourcemap: 'external' }],
    ['tsup, as minified CommonJS', withTsup, { format: 'cjs', minify: true }],
    ['tsup, as ES chunks that Rollup has shaken', withTsup, { format: 'esm', treeshake: true }],
    ['webpack, for development and ES2016', withWebpack, { mode: 'development', target: 'es2016' }],
    ['webpack, for production', withWebpack, { mode: 'production', optimization: NO_INLINING }],
    ['Rollup', withRollup, { format: 'cjs' }],
    ['Rollup and terser, as ES chunks', withRollup, { format: 'es', minify: {} }],
  ])('after %s', async (_, build, options) => {
    const dir = makeApp(SHOP, CONFIG);
    const main = await build(dir, options);
    fs.rmSync(path.join(dir, 'src'), { recursive: true });
    const run = await runUnchanged({ dir, args: [main] });
    expect(run.warnings).toEqual([]);
    expect(placesOf(run)).toEqual(SPANS);
    expect([run.span('Cart.count').attributes.first, run.span('Cart.save').attributes.id]).toEqual([1, 7]);
    expect(run.span('default').status).toBe('error');
  });
});

const CART = {
  'src/cart.js': `const round = (n) => Math.round(n);
    exports.total = function (items) { return round(items[0] + items[1]); };`,
  'src/main.js': `console.log(require('./cart').total([1, 2.4]));`,
};
const buildCart = (dir, options) => withEsbuild(dir, { entry: 'src/main.js', minify: true, ...options });

describe.concurrent('a rule on a source holds', () => {
  test('for CommonJS sources that are bundled into an ES module', async () => {
    const dir = makeApp(CART, rulesFor('src/cart.js', 'total', 'round'));
    const run = await runUnchanged({ dir, args: [await buildCart(dir, { format: 'esm' })] });
    expect([run.warnings, placesOf(run)]).toEqual([[], ['round cart.js:1 in total', 'total cart.js:2']]);
  });

  test('where only the content of dist is deployed', async () => {
    const built = makeApp(CART);
    await buildCart(built);
    const dir = makeApp({}, rulesFor('src/cart.js', 'total'));
    fs.cpSync(path.join(built, 'dist'), dir, { recursive: true });
    const run = await runUnchanged({ dir, args: ['main.js'] });
    expect([run.warnings, placesOf(run)]).toEqual([[], ['total cart.js:2']]);
  });

  test('with its text on disk, and not in the map', async () => {
    const dir = makeApp(CART, rulesFor('src/cart', 'total'));
    const run = await runUnchanged({ dir, args: [await buildCart(dir, { sourcesContent: false })] });
    expect([run.warnings, placesOf(run)]).toEqual([[], ['total cart.js:2']]);
  });

  test('under a glob that also matches data', async () => {
    const files = {
      ...CART,
      'src/prices.json': '{ "a": 1, "b": 2 }',
      'src/all.js': `require('./prices.json'); require('./main');`,
    };
    const dir = makeApp(files, rulesFor('src/**', '*'));
    const run = await runUnchanged({ dir, args: [await buildCart(dir, { entry: 'src/all.js' })] });
    expect([run.warnings, run.names]).toEqual([[], ['round', 'total']]);
  });

  test('where it is the only source of a minified file', async () => {
    const files = { 'src/main.ts': 'function total(n: number) { return n + 1; }\nconsole.log(total(1));' };
    const dir = makeApp(files, rulesFor('src/main.ts', 'total'));
    const run = await runUnchanged({ dir, args: [await withEsbuild(dir, { minify: true })] });
    expect([run.warnings, placesOf(run)]).toEqual([[], ['total main.ts:1']]);
  });

  test('beside a rule on the bundle itself, with one span for each call', async () => {
    const dir = makeApp(CART, [...rulesFor('src/cart.js', '*'), ...rulesFor('dist/main.js', 'round')]);
    const run = await runUnchanged({ dir, args: [await buildCart(dir, { minify: false })] });
    expect([run.warnings, run.names]).toEqual([[], ['round', 'total']]);
  });

  test.each([
    ['only re-exports', "export type { Item } from './cart';", false],
    ['is only in the map', 'console.log("loaded");', true],
  ])('for the re-exports of a file that %s', async (_, more, removesSources) => {
    const files = {
      'src/cart.ts': 'export type Item = number;\nexport function total(n: Item) { return n + 1; }',
      'src/index.ts': `export { total as sum } from './cart.js'; ${more}`,
      'src/main.ts': `import { sum } from './index'; console.log(sum(1));`,
    };
    const dir = makeApp(files, rulesFor('src/index.ts', 'sum'));
    const main = await withEsbuild(dir, { minify: true });
    if (removesSources) fs.rmSync(path.join(dir, 'src'), { recursive: true });
    const run = await runUnchanged({ dir, args: [main] });
    expect([run.warnings, placesOf(run)]).toEqual([[], ['sum cart.ts:2']]);
  });

  test('and stack traces still lead to the lines and columns of the source', async () => {
    const files = {
      'src/cart.ts':
        'export function total(n: number) { return fail(n); }\nconst fail = (n: number) => new Error().stack;',
      'src/main.ts': `import { total } from './cart'; console.log(total(1)!.match(/src.\\w+\\.ts:\\d+:\\d+/g));`,
    };
    const dir = makeApp(files, rulesFor('src/cart.ts', '*'));
    const run = await runUnchanged({ dir, args: ['--enable-source-maps', await withEsbuild(dir, { minify: true })] });
    expect(run.stdout).toMatch(/cart\.ts:2:29.*cart\.ts:1:43/s);
    expect(run.names).toEqual(['fail', 'total']);
  });
});

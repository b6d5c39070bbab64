import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { cli } from '../../cli/cli.mjs';
import { PRELOAD, makeApp, rulesFor, runUnchanged, startNode } from '../../support/app.mjs';
import { startReceiver } from '../../support/receiver.mjs';
import { withEsbuild, withRollup, withWebpack } from './builds.mjs';

const FILES = {
  'src/cart.ts': `function double(price: number) { return price * 2; }
    export class Cart {
      total(prices: number[]) { let subtotal = 0; for (const price of prices) subtotal += price; return double(subtotal); }
      count(prices: number[]) { return prices.length; }
    }
    export function unused() { return 'never'; }`,
  'src/late.ts': 'export function report() { return "report"; }',
  'src/main.ts': `import { Cart } from './cart';
    console.log(new Cart().total([1, process.argv.length]));
    if (process.env.LATE) import('./late').then(({ report }) => console.log(report()));`,
};
const TOTAL = rulesFor('src/cart.ts', 'Cart.total');

async function built(config, { build = withEsbuild, ...options } = {}) {
  const dir = makeApp(FILES, config);
  const main = await build(dir, options);
  const edit = (file, change) =>
    fs.writeFileSync(path.join(dir, file), change(fs.readFileSync(path.join(dir, file), 'utf8')));
  const remove = (file) => fs.rmSync(path.join(dir, file), { recursive: true });
  return {
    dir,
    args: [main],
    edit,
    remove,
    editMap: (change) => edit(`${main}.map`, (json) => JSON.stringify(change(JSON.parse(json)))),
  };
}

describe.concurrent('a source map that cannot serve costs one warning', () => {
  test.each([
    ['there is none', { sourcemap: false }, () => {}, /dist.main\.js ran without a source map/],
    [
      'it was not deployed',
      {},
      (app) => app.remove('dist/main.js.map'),
      /cannot be read: there is no file main\.js\.map/,
    ],
    [
      'it is cut short',
      {},
      (app) => app.edit('dist/main.js.map', (json) => json.slice(0, 200)),
      /cannot be read: it is cut short/,
    ],
    ['it is a web page', {}, (app) => app.edit('dist/main.js.map', () => '<html>Not found</html>'), /not valid JSON/],
    ['it is huge', {}, (app) => fs.truncateSync(path.join(app.dir, 'dist/main.js.map'), 2 ** 30), /larger than 256 MB/],
    [
      'its mappings are damaged',
      {},
      (app) => app.editMap((map) => ({ ...map, mappings: `${map.mappings}?` })),
      /"mappings" are not valid/,
    ],
    [
      'a banner was added later',
      { minify: true },
      (app) => app.edit('dist/main.js', (text) => `/* v1.2 */${text}`),
      /does not fit that file/,
    ],
    [
      'the source has changed since',
      { sourcesContent: false },
      (app) => app.edit('src/cart.ts', (text) => `// A new line.\n${text}`),
      /does not fit the sources/,
    ],
    ['the text of the source is nowhere', { sourcesContent: false }, (app) => app.remove('src'), /"sourcesContent"/],
    [
      'it has no columns',
      { build: withWebpack, mode: 'development', devtool: 'cheap-module-source-map' },
      () => {},
      /no columns/,
    ],
  ])('where %s', async (_, options, damage, warning) => {
    const app = await built(TOTAL, options);
    damage(app);
    const { names, warnings } = await runUnchanged(app);
    expect([names, warnings]).toEqual([[], [expect.stringMatching(warning)]]);
  });
});

describe.concurrent('a rule that cannot work in a bundle says why', () => {
  test.each([
    [
      'a misspelt function',
      rulesFor('src/cart.ts', 'Cart.totl'),
      /src.cart\.ts has no function "Cart.totl".*Did you mean "Cart.total"/,
    ],
    ['a dropped function', rulesFor('src/cart.ts', 'unused'), /"unused" of src.cart\.ts is not in dist.main\.js/],
    ['a wildcard for dropped functions', rulesFor('src/*.ts', 'un*'), /"un\*" of src.cart\.ts is not in/],
    [
      'a misspelt path',
      rulesFor('src/crat.js', '*'),
      /"src\/crat\.js" names no file.*lacks those sources\. It has src.cart\.ts/,
    ],
  ])('%s', async (_, config, warning) => {
    const { names, warnings } = await runUnchanged(await built(config, { minify: true }));
    expect([names, warnings]).toEqual([[], [expect.stringMatching(warning)]]);
  });

  test('a misspelt function under a glob, without the sources on disk', async () => {
    const app = await built(rulesFor('src/*.ts', 'Cart.totl', 'report'), { format: 'esm', splitting: true });
    app.remove('src');
    const { warnings } = await runUnchanged(app);
    expect(warnings).toEqual([expect.stringMatching(/no file under the glob has a function "Cart.totl"/)]);
  });

  test('an inlined function, and check says the same', async () => {
    const app = await built(rulesFor('src/cart.ts', 'double', 'Cart.total'), {
      build: withRollup,
      format: 'cjs',
      minify: {},
    });
    const { names, warnings } = await runUnchanged(app);
    expect([names, warnings]).toEqual([
      ['Cart.total'],
      [expect.stringMatching(/"double" of src.cart\.ts is inlined in dist.main\.js/)],
    ]);
    const { ok, problems } = JSON.parse((await cli(['check', '--json'], app)).stdout);
    expect([ok, problems.map(({ message }) => `otel-nocode: ${message}`)]).toEqual([true, warnings]);
  });

  test('a package that is inside the bundle, and the path that it suggests works', async () => {
    const files = {
      'node_modules/money/index.js': 'function round(n) { return Math.round(n); }\nexports.round = round;',
      'src/main.ts': `console.log(require('money').round(1.2));`,
    };
    const runWith = async (config) => {
      const dir = makeApp(files, config);
      return runUnchanged({ dir, args: [await withEsbuild(dir, { minify: true })] });
    };
    const byName = await runWith([{ moduleName: 'money', methods: ['round'] }]);
    expect(byName.warnings).toEqual([expect.stringMatching(/"money" is inside the bundle dist.main\.js.*external/)]);
    const byPath = await runWith(rulesFor('node_modules/money/index.js', 'round'));
    expect([byName.names, byPath.names, byPath.warnings]).toEqual([[], ['round'], []]);
  });

  test('but nothing is said of a source whose chunk has yet to load', async () => {
    const app = await built(rulesFor('src/late.ts', 'report'), { format: 'esm', splitting: true });
    app.remove('src');
    const [early, late] = await Promise.all([runUnchanged(app), runUnchanged({ ...app, env: { LATE: '1' } })]);
    expect([early.names, early.warnings, late.names, late.warnings]).toEqual([[], [], ['report'], []]);
  });
});

test('check and list read the sources from the map, where only the bundle is deployed', async () => {
  const app = await built([...rulesFor('src/cart.ts', 'Cart.total', 'unused'), ...rulesFor('src/c*.ts', '*')], {
    minify: true,
  });
  app.remove('src');
  const [checked, listed] = await Promise.all([
    cli(['check', '--json'], app),
    cli(['list', 'src/cart.ts', '--json'], app),
  ]);
  const { problems, matches } = JSON.parse(checked.stdout);
  expect(checked.exit).toBe(1);
  expect(problems.map(({ level, message }) => [level, message])).toEqual([
    ['error', expect.stringMatching(/"unused" of src.cart\.ts is not in dist.main\.js/)],
    ['note', expect.stringMatching(/dropped or inlined "unused" of src.cart\.ts/)],
  ]);
  expect(matches.map(({ name, line }) => `${name}:${line}`)).toEqual([
    'Cart.total:3',
    'double:1',
    'Cart.total:3',
    'Cart.count:4',
  ]);
  expect(JSON.parse(listed.stdout).map(({ name }) => name)).toEqual(['double', 'Cart.total', 'Cart.count', 'unused']);
});

test('under watch, an idle rule on a source can be switched on, and a rule on another source needs a restart', async () => {
  const configWith = (...more) => ({
    watch: true,
    instrumentations: [...rulesFor('src/cart.ts', { methodName: '**', enabled: false }), ...more],
  });
  const main = `import { Cart } from './cart'; import { report } from './late';
    console.log(new Cart().total([1]), report());
    process.stdin.resume().on('end', () => console.log(new Cart().count([1]), report()));`;
  const dir = makeApp({ ...FILES, 'src/main.ts': main }, configWith());
  const script = await withEsbuild(dir, { minify: true, format: 'esm' });
  const receiver = await startReceiver();
  const app = startNode([...PRELOAD, script], {
    dir,
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: receiver.url },
    stdin: 'pipe',
  });
  try {
    await vi.waitUntil(() => app.output.stdout, { timeout: 30_000 });
    const edited = configWith(...rulesFor('src/cart.ts', 'Cart.count'), ...rulesFor('src/late.ts', 'report'));
    fs.writeFileSync(path.join(dir, 'nocode.config.json'), JSON.stringify(edited));
    await vi.waitUntil(() => app.output.stderr, { timeout: 20_000 });
  } finally {
    app.child.stdin.end();
    await app.done;
    receiver.stop();
  }
  expect(receiver.spans.map(({ name }) => name)).toEqual(['Cart.count']);
  expect((await app.done).warnings).toEqual([
    expect.stringMatching(/"report" .* needs a restart: src.late\.ts is loaded/),
  ]);
});

import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { PROJECT, makeApp, rulesFor } from '../support/app.mjs';
import { cli } from './cli.mjs';

const FILES = {
  'src/cart.js': `require('fs').writeFileSync('ran', '');
    class Cart {
      total() {}
      toJSON() {}
    }
    module.exports = { Cart, rate: require('./tax').rate, made: require('lodash').once(Date.now) };`,
  'src/shop.js': `function tax() {} class Cart { total() {} } const app = require('express')(); app.get('/orders', () => {});`,
  'src/tax.js': 'exports.rate = () => 1;',
};

async function check(config, files = FILES) {
  const dir = makeApp(files, config);
  const { stdout, exit } = await cli(['check', '--json'], { dir });
  expect(fs.existsSync(path.join(dir, 'ran'))).toBe(false);
  return { ...JSON.parse(stdout), exit };
}

describe.concurrent('check', () => {
  test.for([[[]], [{ watch: true }], [{ Instrumentations: rulesFor('src/tax.js', 'rate') }]])(
    'fails on %j, which traces nothing',
    async ([config]) => {
      const { exit, problems } = await check(config);
      expect([exit, problems.at(-1).message]).toEqual([1, expect.stringContaining('traces nothing')]);
    },
  );

  test('passes a config that only asks for error spans, and shows how to spell a mistyped redaction', async () => {
    const { exit, problems } = await check({ errors: {}, redact: { keys: ['card, ssn'] } });
    expect(exit).toBe(0);
    expect(problems).toMatchObject([{ level: 'note', message: expect.stringContaining('Write "card", "ssn".') }]);
  });

  test('lists what each rule matches', async () => {
    expect(await check([{ path: 'src/cart.js', methods: ['Cart.*', 'rate'], exclude: ['*.toJSON'] }])).toEqual({
      ok: true,
      exit: 0,
      problems: [],
      matches: [
        { place: '[0].methods[0]', file: 'src/cart.js', name: 'Cart.total', line: 3 },
        { place: '[0].methods[1]', file: 'src/tax.js', name: 'rate', line: 1 },
      ],
    });
  });

  test.each([
    ['a misspelt function', rulesFor('src/cart.js', 'Cart.totl'), /Did you mean "Cart\.total"/],
    ['a name in no file of a glob', rulesFor('src/t*.js', 'rat'), /Did you mean "rate"/],
    ['a wildcard that matches nothing', rulesFor('src/tax.js', 'get*'), /no function "get\*"/],
    ['a method without its class', rulesFor('src/shop.js', 'total'), /Did you mean "Cart\.total"/],
    ['a folder', rulesFor('src/', '*'), /write "src\/\*\*"/],
    ['a misspelt route', rulesFor('src/shop.js', 'app.get(/order)'), /Did you mean "app\.get\(\/orders\)"/],
    ['a route without its call', rulesFor('src/shop.js', '/orders'), /Did you mean "app\.get\(\/orders\)"/],
    ['a class', rulesFor('src/cart.js', 'Cart'), /"Cart\.\*"/],
    ["a built-in's class in the old style", [{ moduleName: 'stream', methods: ['Readable'] }], /"Readable\.\*"/],
    ['a missing file', rulesFor('src/kart.js', '*'), /names no file/],
    ['a missing package', [{ moduleName: 'left-out', methods: ['x'] }], /"left-out" cannot be found/],
    ['an export that one build shows to be missing', [{ moduleName: 'date-fns', methods: ['addDayz'] }], /"addDays"/],
    ['a missing export', [{ moduleName: 'lodash-es', methods: ['chunck'] }], /Did you mean "chunk"/],
    [
      "a package's missing file",
      [{ moduleName: 'semver', files: [{ name: 'function/inc', methodName: 'default' }] }],
      /functions\/inc\.js/,
    ],
    ['a missing function of a built-in', [{ moduleName: 'zlib', methods: ['gzipSnc'] }], /"gzipSync"/],
    ['an invalid rule', rulesFor('src/tax.js', { methodName: 'rate', spanKind: 'sever' }), /spanKind/],
    ['a missing library', { libraries: ['@opentelemetry/instrumentation-pg'] }, /npm install/],
    ['a missing onError', { errors: { onError: 'hook.js' } }, /hook\.js/],
    ['no config', undefined, /otel-nocode init/],
  ])('fails on %s', async (_, config, message) => {
    expect(await check(config)).toMatchObject({
      ok: false,
      exit: 1,
      problems: [{ level: 'error', message: expect.stringMatching(message) }],
    });
  });

  test.each([
    ['a value that a call makes', rulesFor('src/cart.js', 'made')],
    ['a package that builds its exports', [{ moduleName: 'bluebird', methods: ['map'] }]],
  ])('notes %s, which may be a function at run time', async (_, config) => {
    expect(await check(config)).toMatchObject({ ok: true, exit: 0, problems: [{ level: 'note' }] });
  });

  const FAMILY = {
    'root.js': 'module.exports = class Root { save() {} };',
    'base.js': `exports.Base = class extends require('./root') { load() {} total() {} };`,
    'mixin.js': 'exports.mixed = () => {};',
    'shop.js': `const { Base } = require('./base');
      class Cart extends Base { total() {} }
      class Gift extends Cart {}
      class Bus extends require('events') { total() {} }
      class Fault extends Error { total() {} }
      class Made extends make(Base) {}
      class Passed extends Base {}
      class Mixed {}
      class Looped {}
      class Heir extends Looped {}
      verbs.forEach((verb) => (Looped.prototype[verb] = () => {}));
      function Old() {}
      require('util').inherits(Old, Base);
      mixInto(Passed);
      Object.assign(Mixed.prototype, require('./mixin'));
      module.exports = wrap(new Cart());`,
  };

  test('finds a method in the class that it is inherited from, by name alone', async () => {
    const { matches, problems } = await check(rulesFor('shop.js', 'Gift.save', 'Gift.total', 'Cart.*'), FAMILY);
    expect(problems).toEqual([]);
    expect(matches.map(({ name, file, line }) => `${name} ${file}:${line}`)).toEqual([
      'Gift.save root.js:1',
      'Gift.total shop.js:2',
      'Cart.total shop.js:2',
    ]);
  });

  test.each([
    ['error', 'every base class is known', ['Cart.totl', 'Gift.sav', 'Bus.totl', 'Fault.totl']],
    [
      'note',
      'the class may have more',
      ['Made.load', 'Passed.mixed', 'Mixed.mixed', 'Heir.get', 'Old.load', 'Bus.emit', 'total'],
    ],
  ])('gives level %s to a method that it does not see, where %s', async (level, _, names) => {
    const { problems } = await check(rulesFor('shop.js', ...names), FAMILY);
    expect(problems.map((problem) => problem.level)).toEqual(names.map(() => level));
  });

  test("takes the members of a package's default export as its exports", async () => {
    const { matches } = await check([{ moduleName: 'till', methods: ['pay'] }], {
      'node_modules/till/package.json': { name: 'till', version: '1.0.0', type: 'module' },
      'node_modules/till/index.js': 'export default { pay() {} };',
    });
    expect(matches).toMatchObject([{ name: 'pay', line: 1 }]);
  });

  test('follows the exports of real packages to their files', async () => {
    const { matches, problems } = await check([
      { moduleName: 'semver', methods: ['satisfies', 'SemVer.inc'] },
      { moduleName: 'date-fns', methods: ['addDays'] },
      { moduleName: 'node:fs/promises', methods: ['readFile'] },
    ]);
    expect(problems).toEqual([]);
    expect(matches.map(({ file }) => path.basename(file))).toEqual([
      'satisfies.js',
      'semver.js',
      'addDays.js',
      'promises',
    ]);
  });

  test('reads TypeScript with decorators, and prints for people', async () => {
    const { stdout, exit } = await cli(['check'], { dir: path.join(PROJECT, 'fixtures/nest') });
    expect(exit).toBe(0);
    expect(stdout).toMatch(/OrdersController\.show +src.orders\.controller\.ts:10\n/);
    expect(stdout).toMatch(/OK: 3 rules, 4 functions\.\n$/);
  });
});

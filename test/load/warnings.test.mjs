import { describe, expect, test } from 'vitest';
import { rulesFor, runApp, runUnchanged } from '../support/app.mjs';
import { installed, rulesForPackage } from './packages.mjs';

const CART = {
  'src/cart.js':
    'class Cart { total() {} } const limit = Number(5); function checkout() {} module.exports = { Cart, limit, checkout };',
  ...installed('mailer', { 'index.js': 'exports.send = () => {}; exports.Client = class {};', 'lib/render.js': '' }),
  'app.js': `require('./src/cart'); require('mailer');`,
};

describe.concurrent('a rule that cannot work says why, once', () => {
  test.each([
    [
      'a misspelt function',
      rulesFor('src/cart.js', 'chekout'),
      /src.cart\.js has no function "chekout" \(nocode\.config\.json, \[0\]\.methods\[0\]\)\. Did you mean "checkout"\?/,
    ],
    ['a misspelt method', rulesFor('src/cart.js', 'Cart.totals'), /Did you mean "Cart\.total"/],
    ['a class', rulesFor('src/cart.js', 'Cart'), /is a class.*"Cart\.\*"/],
    ['a value', rulesFor('src/cart.js', 'limit'), /"limit" in src.cart\.js is not a function/],
    [
      'a misspelt file',
      rulesFor('src/kart.js', 'checkout'),
      /"src\/kart\.js" names no file.*Did you mean "src\/cart\.js"/,
    ],
    ['a glob without files', rulesFor('lib/**/*.js', '*'), /"lib\/\*\*\/\*\.js" names no file/],
    ['a name in no file of a glob', rulesFor('src/*.js', 'refund'), /no file under the glob has a function "refund"/],
    ['TypeScript that is nowhere', rulesFor('src/tax.ts', 'rate'), /"src\/tax\.ts" names no file.*source maps/],
    ['a misspelt export', rulesForPackage('mailer', 'sent'), /mailer has no function "sent".*Did you mean "send"/],
    ["a package's class", rulesForPackage('mailer', 'Client'), /is a class.*"Client\.\*"/],
    ['a misspelt package', rulesForPackage('mailr', 'send'), /"mailr" cannot be found.*"mailer"/],
    [
      "a package's missing file",
      [{ moduleName: 'mailer', files: [{ name: 'render', methodName: 'x' }] }],
      /has no file "render".*"lib\/render\.js"/,
    ],
    [
      'a misspelt built-in function',
      rulesForPackage('zlib', 'gzipSnc'),
      /node:zlib has no function "gzipSnc".*"gzipSync"/,
    ],
  ])('%s', async (_, config, message) => {
    expect((await runUnchanged({ files: CART, config })).warnings).toEqual([expect.stringMatching(message)]);
  });

  test('code that is there, and is just not loaded, is no cause', async () => {
    const config = [
      ...rulesFor('src/cart.js', 'checkout'),
      ...rulesFor('src/*.js', 'Cart.total', 'get*'),
      ...rulesForPackage('mailer', 'send'),
    ];
    expect((await runUnchanged({ files: { ...CART, 'app.js': '' }, config })).stderr).toBe('');
  });

  test('also where the main file exits before its end', async () => {
    const { warnings } = await runUnchanged({
      files: { 'app.js': 'function main() {} process.exit();' },
      config: rulesFor('app.js', 'mian'),
    });
    expect(warnings).toEqual([expect.stringMatching(/no function "mian".*"main"/)]);
  });

  test('and not again in a worker thread', async () => {
    const { warnings } = await runUnchanged({
      files: { 'app.js': `new (require('worker_threads').Worker)('./thread.js');`, 'thread.js': '' },
      config: rulesFor('gone.js', 'work'),
    });
    expect(warnings).toHaveLength(1);
  });

  test('nor in each of two workers that load the file', async () => {
    const { warnings } = await runUnchanged({
      files: {
        'app.js': `for (const _ of [1, 2]) new (require('worker_threads').Worker)('./thread.js');`,
        'thread.js': 'function work() {}',
      },
      config: rulesFor('thread.js', 'wrok'),
    });
    expect(warnings).toEqual([expect.stringContaining('Did you mean "work"')]);
  });

  test('a file that was loaded before the preload', async () => {
    const { warnings, names } = await runApp({
      files: { ...CART, 'first.js': CART['app.js'], 'app.js': `require('mailer').send();` },
      config: [...rulesFor('src/cart.js', 'checkout'), ...rulesForPackage('mailer', 'send')],
      preload: ['--require', './first.js', '--require', 'otel-nocode/register'],
    });
    expect(warnings).toEqual([
      expect.stringMatching(/cart\.js was loaded before/),
      expect.stringMatching(/mailer was loaded before/),
    ]);
    expect(names).toEqual(['send']);
  });

  test.each([
    ['lib.cjs', 'exports.work = () => {};', ['work']],
    ['lib.mjs', 'export const work = () => {};', []],
  ])('%s cannot be rewritten, and runs as it is', async (file, text, expected) => {
    const { warnings, names } = await runUnchanged({
      files: {
        [file]: `const $nc$call = 1; ${text} console.log($nc$call);`,
        'app.mjs': `(await import('./${file}')).work();`,
      },
      config: rulesFor(file, 'work'),
    });
    expect(warnings).toEqual([expect.stringMatching(/runs as it is, because it could not be rewritten/)]);
    expect(names).toEqual(expected);
  });

  test.each(['lib.cjs', 'lib.mjs'])('a syntax error in %s is for Node alone to report', async (file) => {
    const { warnings, stdout } = await runUnchanged({
      files: {
        [file]: 'const work = () => {',
        'app.mjs': `await import('./${file}').catch((error) => console.log(String(error)));`,
      },
      config: rulesFor(file, 'work'),
    });
    expect({ warnings, stdout }).toEqual({ warnings: [], stdout: 'SyntaxError: Unexpected end of input\n' });
  });

  test('NOCODE_DEBUG lists the config and each function', async () => {
    const { warnings } = await runUnchanged({
      files: CART,
      config: rulesFor('src/cart.js', '*'),
      env: { NOCODE_DEBUG: '1' },
    });
    expect(warnings).toEqual([
      expect.stringMatching(/using .*nocode\.config\.json$/),
      expect.stringMatching(/wrapped "Cart\.total" in src.cart\.js:1/),
      expect.stringMatching(/wrapped "checkout" in src.cart\.js:1/),
    ]);
  });
});

import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';
import { describe, expect, test } from 'vitest';
import { NODE_MAJOR } from '../support/app.mjs';
import { asChild, attach, attachUntil, serving, startService } from './service.mjs';

const CART = `class Ledger {
  add(amount) { return amount; }
}
const rate = () => 2;
function tax(amount) { return amount * rate(); }
const ledger = new Ledger();
class Cart {
  async total(amount) { await null; return ledger.add(tax(amount)); }
}
const checkout = (amount) => new Cart().total(amount);
const peek = () => [Ledger.prototype.add, rate, tax, Cart.prototype.total, checkout];
`;
const USE = `const before = peek();
  ${serving('() => checkout(1)', '() => peek().every((fn, index) => fn === before[index]) && checkout === before[4]')}`;
const TREE = ['checkout > Cart.total', 'Cart.total > tax', 'tax > rate', 'Cart.total > Ledger.add'];
const TYPED = `type Cents = number;\n\n${CART.replaceAll('(amount) {', '(amount: Cents) {')}export { checkout, peek };`;

function compiled(module) {
  const compilerOptions = { module, target: 'es2022', sourceMap: true };
  const { outputText, sourceMapText } = ts.transpileModule(TYPED, { fileName: 'cart.ts', compilerOptions });
  return {
    'dist/cart.js': outputText,
    'dist/cart.js.map': { ...JSON.parse(sourceMapText), sources: ['../src/cart.ts'] },
  };
}

const required = (file) => `const { checkout, peek } = require('${file}'); ${USE}`;
const imported = (file) => `import { checkout, peek } from '${file}'; ${USE}`;
const ES_PACKAGE = { 'package.json': { type: 'module' } };

describe.concurrent('exports, methods, unexported classes and private functions are traced, and put back', () => {
  test.for([
    [
      'CommonJS',
      'cart.js',
      5,
      { 'cart.js': `${CART}module.exports = { checkout, peek };`, 'app.js': required('./cart') },
    ],
    [
      'an ES module',
      'cart.js',
      5,
      { ...ES_PACKAGE, 'cart.js': `${CART}export { checkout, peek };`, 'app.js': imported('./cart.js') },
    ],
    ['an entry script without exports', 'app.js', 5, { 'app.js': CART + USE }],
    [
      'an entry module in a top-level await',
      'app.js',
      5,
      { ...ES_PACKAGE, 'app.js': `${CART + USE} await new Promise((end) => process.stdin.on('end', end));` },
    ],
    [
      'TypeScript compiled to CommonJS, without its source',
      'src/cart.ts',
      7,
      { ...compiled('commonjs'), 'app.js': required('./dist/cart') },
    ],
    [
      'TypeScript compiled to an ES module',
      'src/cart.ts',
      7,
      { ...ES_PACKAGE, ...compiled('esnext'), 'src/cart.ts': TYPED, 'app.js': imported('./dist/cart.js') },
    ],
    ['CommonJS under tsx', 'cart.ts', 7, { 'cart.ts': TYPED, 'app.js': required('./cart.ts') }, ['--import', 'tsx']],
    [
      'an ES module under tsx',
      'cart.ts',
      7,
      { ...ES_PACKAGE, 'cart.ts': TYPED, 'app.js': imported('./cart.ts') },
      ['--import', 'tsx'],
    ],
    ...(NODE_MAJOR >= 24
      ? [
          [
            'TypeScript that Node strips',
            'cart.ts',
            7,
            { ...ES_PACKAGE, 'cart.ts': TYPED, 'app.js': imported('./cart.ts') },
          ],
        ]
      : []),
  ])('in %s', async ([, file, line, files, flags = []], context) => {
    const service = await startService(context, { files, args: [...flags, 'app.js'] });
    const { calls, spans } = await attachUntil(
      service,
      [`${file}:*`],
      asChild('Cart.total'),
      asChild('rate'),
      asChild('Ledger.add'),
    );
    expect(calls).toEqual(expect.arrayContaining(TREE));
    expect(spans.find(({ name }) => name === 'tax').attributes).toMatchObject({
      'code.file.path': path.join(service.dir, file),
      'code.line.number': line,
    });
    expect(await service.finish()).toBe(true);
  });
});

describe.concurrent('attach', () => {
  test('reaches a private function whose hot caller has been optimized', async (context) => {
    const lib = `function double(n) { return n * 2; }
      exports.sum = function sum(count) { let total = 0; for (let i = 0; i < count; i++) total += double(i); return total; };
      exports.cold = () => 0;`;
    const app = `const lib = require('./lib');
      for (let i = 0; i < 20000; i++) lib.sum(1000);
      ${serving('() => lib.cold() + lib.sum(1)')}`;
    const service = await startService(context, { files: { 'lib.js': lib, 'app.js': app } });
    const { calls } = await attach(service, 'lib.js:double', '--limit', '50');
    expect(calls).toEqual(['double']);
    await service.finish();
  });

  test('reaches a default export, and a class that only its instance leads to', async (context) => {
    const files = {
      'store.js': 'class Store { find() {} } module.exports = new Store();',
      'named.mjs': `import store from './store.js'; const load = () => store.find(); export default load;`,
      'unnamed.mjs': `import load from './named.mjs'; export default function () { load(); }`,
      'app.mjs': `import handle from './unnamed.mjs'; import load from './named.mjs'; const before = [handle, load];
        ${serving('() => handle()', '() => handle === before[0] && load === before[1]')}`,
    };
    const service = await startService(context, { files, args: ['app.mjs'] });
    const { calls } = await attachUntil(service, ['store.js:*', '*named.mjs:*'], asChild('load'));
    expect(calls).toEqual(expect.arrayContaining(['default > load', 'load > Store.find']));
    expect(await service.finish()).toBe(true);
  });

  test('traces packages and built-ins, also where the app has taken them apart', async (context) => {
    const files = {
      'node_modules/db/package.json': { name: 'db' },
      'node_modules/db/index.js': `exports.Client = require('./client'); exports.escape = (text) => text;`,
      'node_modules/db/client.js': `function send() {} module.exports = class Client { query() { send(); } };`,
      'node_modules/esm/package.json': { name: 'esm', type: 'module', main: 'index.js' },
      'node_modules/esm/index.js': `export * from './chunk.js';`,
      'node_modules/esm/chunk.js': `export const chunk = () => [];`,
      'work.js': `const { Client, escape } = require('db'), { randomUUID } = require('crypto');
        const client = new Client();
        module.exports = function work(then) { client.query(escape(randomUUID())); then(); };`,
      'app.mjs': `import work from './work.js'; import { chunk } from 'esm'; import crypto from 'node:crypto';
        const { randomUUID } = crypto;
        ${serving('() => work(() => chunk())', '() => randomUUID === crypto.randomUUID')}`,
    };
    const service = await startService(context, { files, args: ['app.mjs'] });
    const targets = ['db:Client.query', 'db:escape', 'db/client.js:send', 'esm:*', 'node:crypto:randomUUID'];
    const { spans, calls } = await attachUntil(
      service,
      targets,
      asChild('send'),
      /█ escape/,
      /█ chunk/,
      /█ randomUUID/,
    );
    expect(calls).toContain('Client.query > send');
    expect(new Set(spans.map(({ name }) => name)).size).toBe(5);
    expect(await service.finish()).toBe(true);
  });

  test('says of each match that is out of reach why, and calls no getter or trap', async (context) => {
    const lib = `let touched = 0;
      class Cart {
        constructor() {}
        get size() { return ++touched; }
        #sum() {}
        onChange = () => {};
        total() { this.#sum(); process.off('x', onSignal); }
      }
      function onSignal() {}
      function setUp() { function inner() {} return inner; }
      function atLoad() {}
      atLoad();
      const frozen = Object.freeze({ run() {} });
      const spy = new Proxy({}, { get() { touched++; }, ownKeys() { touched++; return []; }, getOwnPropertyDescriptor() { touched++; } });
      process.on('never', () => {});
      module.exports = { Cart, setUp, frozen, spy, touched: () => touched };`;
    const app = `const lib = require('./lib'); ${serving('() => new lib.Cart().total()', '() => lib.touched()')}`;
    const service = await startService(context, { files: { 'lib.js': lib, 'app.js': app } });
    const targets = ['**', 'Cart.constructor', 'Cart.size', 'spy.*'].map((name) => `lib.js:${name}`);
    const { stderr } = await attachUntil(service, targets, /█ Cart.total/);
    const reasons = {
      'Cart.constructor': 'a constructor',
      'Cart.size': 'a getter or setter',
      'Cart.#sum': 'a #private method',
      'Cart.onChange': 'each instance',
      onSignal: 'its file removes it as a listener',
      'setUp.inner': 'it is declared inside another function',
      atLoad: 'no export and no function refers to it',
      'frozen.run': 'what holds it is read-only',
      'process.on(never)': 'it has no name',
    };
    for (const [name, reason] of Object.entries(reasons)) expect(stderr).toContain(`${name}  ${reason}`);
    expect(await service.finish()).toBe(0);
  });

  test('takes attributes and redaction from the config that the preload would read, and writes a page', async (context) => {
    const attributes = [{ key: 'user', argIndex: 0, type: 'json' }];
    const config = {
      redact: { keys: ['email'] },
      instrumentations: [{ path: 'lib.js', methods: [{ methodName: 'greet', attributes }] }],
    };
    const files = {
      'lib.js': 'exports.greet = (user) => user;',
      'app.js': `const lib = require('./lib'); ${serving(`() => lib.greet({ id: 7, email: 'a@example.com' })`)}`,
    };
    const service = await startService(context, { files, config });
    const { spans, stderr, dir } = await attach(service, '--limit', '2', '--html', 'page.html');
    expect(spans.map((span) => span.attributes.user)).toEqual(Array(2).fill('{"id":7,"email":"[REDACTED]"}'));
    expect(stderr).toContain('at the limit of 2 spans');
    expect(fs.readFileSync(path.join(dir, 'page.html'), 'utf8')).toContain('greet');
    await service.finish();
  });

  test('drops short calls, rests hot ones, and shows a call that never ends', async (context) => {
    const lib = `exports.quick = () => {}; exports.hang = () => new Promise(() => {});
      exports.slow = () => new Promise((resolve) => setTimeout(resolve, 300));`;
    const tick = '() => { for (let i = 0; i < 2000; i++) lib.quick(); lib.slow(); lib.hang(); }';
    const service = await startService(context, {
      files: { 'lib.js': lib, 'app.js': `const lib = require('./lib'); ${serving(tick)}` },
    });
    const { spans, stderr } = await attachUntil(service, ['lib.js:*', '--min-duration', '250'], /█ slow/);
    expect(new Set(spans.map(({ name }) => name))).toEqual(new Set(['slow', 'hang']));
    expect(spans.find(({ name }) => name === 'hang').attributes['nocode.unfinished']).toBe(true);
    expect(stderr).toMatch(/Functions that rested\n +quick/);
    await service.finish();
  });
});

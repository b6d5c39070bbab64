import esbuild from 'esbuild';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { makeApp, rulesFor, runUnchanged } from '../support/app.mjs';
import { madeSpans, markedSpans } from './marked-lines.mjs';

const MAIN = `
const line = () => /app\\.ts:(\\d+)/.exec(new Error().stack!.split('\\n').filter((at) => /app\\.ts/.test(at))[1] ?? '')?.[1]; //=> line
export function sum(...items: number[]) { return [...items].length + line()!; } //=> sum
export const load = async () => ({ ...{ at: line() } }); //=> load
export default function main() { return line(); } //=> main
export const api = {
  get() { return line(); }, //=> api.get
};
export namespace Shop {
  export function open() { return line(); } //=> Shop.open
}
enum Size { Small }
class Base { size = Size.Small; }
export class Cart extends Base {
  static count = 0;
  static make = () => new Cart(Cart.count); //=> Cart.make
  onClick = () => this.total(); //=> Cart.onClick
  constructor(private rate: number) { super(); }
  get empty() { return line(); }
  total() { return [line(), this.rate]; } //=> Cart.total
  static async find() { return line(); } //=> Cart.find
}
console.log(sum(1), main(), api.get(), Shop.open(), Cart.make().onClick(), Cart.make().empty, Cart.name, load.name);
Promise.all([load(), Cart.find()]).then(console.log);`;

const PRIVATE = `
export class Cart {
  #rate = 2;
  #sum() { return this.#rate; } //=> Cart.#sum
  static #make() { return new Cart(); } //=> Cart.#make
  static run() { return Cart.#make().#sum(); } //=> Cart.run
}
console.log(Cart.run());`;

const DECORATED = `
const seen: unknown[] = [];
const [mark] = [(target: any, _?: any, descriptor?: any): any => void seen.push(descriptor?.value ?? target)];
@mark
export class Orders {
  static make() { return new Orders(); } //=> Orders.make
  @mark list() { return 1; } //=> Orders.list
}
export class Plain {
  @mark list() { return 2; } //=> Plain.list
}
console.log(Orders.make().list(), new Plain().list(), seen.includes(Orders.prototype.list), seen.includes(Orders));`;

function tsc(target, options) {
  const compilerOptions = { target, module: 'commonjs', inlineSourceMap: true, ignoreDeprecations: '6.0', ...options };
  return (source) => ts.transpileModule(source, { fileName: 'app.ts', compilerOptions }).outputText;
}

function bundle(options) {
  return (contents) => {
    const stdin = { contents, loader: 'ts', sourcefile: 'app.ts' };
    const all = { stdin, bundle: true, platform: 'node', sourcemap: 'inline', write: false, ...options };
    return esbuild.buildSync(all).outputFiles[0].text;
  };
}

const LEGACY = { experimentalDecorators: true };

const BUILDS = [
  ['tsc for ES5', MAIN, tsc('es5', { downlevelIteration: true })],
  ['tsc for ES2015', MAIN, tsc('es2015')],
  ['tsc for ES2017', MAIN, tsc('es2017')],
  ['tsc for ES2022', MAIN, tsc('es2022')],
  ['tsc for ES2022 with assigned fields', MAIN, tsc('es2022', { useDefineForClassFields: false })],
  ['tsc for ES2017 with private methods', PRIVATE, tsc('es2017')],
  ['tsc for ES2022 with private methods', PRIVATE, tsc('es2022')],
  ['tsc for ES5 with legacy decorators', DECORATED, tsc('es5', LEGACY)],
  ['tsc for ES2022 with legacy decorators', DECORATED, tsc('es2022', LEGACY)],
  ['tsc for ES2017 with standard decorators', DECORATED, tsc('es2017')],
  ['tsc for ES2022 with standard decorators', DECORATED, tsc('es2022')],
  ['esbuild', MAIN, bundle()],
  ['esbuild for ES2015', MAIN, bundle({ target: 'es2015' })],
  ['esbuild as an IIFE', MAIN, bundle({ format: 'iife' })],
  ['esbuild with keepNames on one line', MAIN, bundle({ keepNames: true, minifyWhitespace: true, minifySyntax: true })],
  ['esbuild for ES2017 with private methods', PRIVATE, bundle({ target: 'es2017' })],
  ['esbuild with legacy decorators', DECORATED, bundle({ tsconfigRaw: { compilerOptions: LEGACY } })],
  ['esbuild with standard decorators', DECORATED, bundle({ target: 'es2022', keepNames: true })],
];

test.concurrent.for(BUILDS)('"*" finds what the author wrote, at its lines, after %s', async ([, source, build]) => {
  const run = await runUnchanged({
    files: { 'app.js': build(source) },
    config: rulesFor('app.ts', '*'),
    args: ['--enable-source-maps', 'app.js'],
  });
  expect(madeSpans(run)).toEqual(markedSpans(source));
  expect(run.warnings).toEqual([]);
});

test.concurrent.for(['commonjs', 'module'])(
  'spans and stack traces keep their lines under tsx, as %s',
  async (type) => {
    const run = await runUnchanged({
      files: { 'app.ts': MAIN, 'package.json': { type } },
      config: rulesFor('app.ts', '*'),
      args: ['--import', 'tsx', 'app.ts'],
    });
    expect(run.stdout).toMatch(/^13 5 7 10 /);
    expect(madeSpans(run)).toEqual(markedSpans(MAIN));
  },
);

test.concurrent('the exports of a minified bundle are found by their names', async () => {
  const run = await runUnchanged({
    files: {
      'lib.js': bundle({ minify: true, keepNames: true })(MAIN),
      'app.js': `const { sum, Cart } = require('./lib'); console.log(sum(1), sum.name, new Cart(1).total());`,
    },
    config: rulesFor('lib.js', 'sum', 'Cart.total'),
  });
  expect(new Set(run.names)).toEqual(new Set(['sum', 'Cart.total']));
  expect(run.warnings).toEqual([]);
});

test.concurrent('functions are found in the modules that a bundle loads lazily', async () => {
  const dir = makeApp({
    'cart.mjs': 'export class Cart { total() { return 1; } }',
    'tax.cjs': 'function rate() { return 2; } exports.tax = () => rate();',
    'main.js': `console.log(new (require('./cart.mjs').Cart)().total(), require('./tax.cjs').tax());`,
    'nocode.config.json': rulesFor('app.js', '*', 'rate'),
  });
  esbuild.buildSync({
    absWorkingDir: dir,
    entryPoints: ['main.js'],
    bundle: true,
    platform: 'node',
    outfile: 'app.js',
  });
  expect((await runUnchanged({ dir })).names).toEqual(['Cart.total', 'rate']);
});

const babelLike = (spell) =>
  `"use strict";
  function _classCallCheck(self, type) { if (!(self instanceof type)) throw new TypeError('no new'); }
  function _defineProperties(target, list) { for (const one of list) Object.defineProperty(target, one.key, { configurable: true, ...one }); }
  function _createClass(type, own, statics) { _defineProperties(type.prototype, own ?? []); _defineProperties(type, statics ?? []); return type; }
  function _defineProperty(target, key, value) { target[key] = value; }
  function _getPrototypeOf(value) { return Object.getPrototypeOf(value); }
  function ownKeys(value) { return Object.keys(value); }
  function _asyncToGenerator(fn) { return async function () { return fn.apply(this, arguments).next().value; }; }
  function load() { return _load.apply(this, arguments); } //=> load
  function _load() { _load = _asyncToGenerator(function* () { return 1; }); return _load.apply(this, arguments); }
  var Cart = exports.Cart = /*#__PURE__*/ function () {
    function Cart() {
      _classCallCheck(this, Cart);
      _defineProperty(this, "onClick", function () { return 2; }); //=> Cart.onClick
    }
    return _createClass(Cart, [
      { key: "total", value: function total() { return 3; } }, //=> Cart.total
      { key: "size", get: function () { return 4; } },
    ], [
      { key: "make", value: function make() { return new Cart(); } }, //=> Cart.make
    ]);
  }();
  var Empty = _createClass(function Empty() { _classCallCheck(this, Empty); });
  const cart = Cart.make();
  console.log(cart.total(), cart.size, cart.onClick(), new Empty(), ownKeys(_getPrototypeOf(cart)));
  load().then(console.log);`.replace(/\b_[a-z]\w+/g, spell);

test.concurrent.for([
  ['Babel', babelLike((name) => name)],
  ['swc', babelLike((name) => name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`))],
])('"*" finds what the author wrote in output like that of %s', async ([, source]) => {
  const run = await runUnchanged({ files: { 'app.js': source }, config: rulesFor('app.js', '*') });
  expect(madeSpans(run)).toEqual(markedSpans(source));
});

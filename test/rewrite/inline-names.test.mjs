import ts from 'typescript';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';
import { rulesFor, runUnchanged } from '../support/app.mjs';
import { madeSpans, markedSpans } from './marked-lines.mjs';

/** Each method of `app` calls the functions that it is given, also those inside an object. */
const APP = `const run = (x) => (typeof x === 'function' ? x() : x?.constructor === Object && Object.values(x).map(run));
  globalThis.app = globalThis.router = new Proxy({}, { get: () => (...args) => (args.flat().forEach(run), app) });
  globalThis.guard = (fn) => fn;`;

const CASES = {
  'a function without a name goes by the call that it is an argument of': {
    methods: ['app.get(/orders/:id)', 'app.use()', 'app.post(/v1.0/a)'],
    source: `app.get('/orders/:id', async () => {}); //=> app.get(/orders/:id)
      app.get('/orders', () => {});
      app.use(function () {}); //=> app.use()
      function mount() { app.post(\`/v1.0/a\`, [() => {}]); } //=> app.post(/v1.0/a)
      mount();`,
  },
  'the outermost call counts, but none outside the function around it': {
    methods: ['app.get(/x)', 'guard()'],
    source: `app.get('/x', guard(guard(() => { //=> app.get(/x)
        guard(() => {})(); //=> guard()
      })));`,
  },
  'earlier calls of a chain are left out, unless the last has no string': {
    methods: ['**'],
    source: `router.get('/a', () => {}) //=> router.get(/a)
        .post('/b', () => {}); //=> router.post(/b)
      router.route('/x').get(() => {}) //=> router.route(/x).get()
        .put(() => {}); //=> router.route(/x).put()`,
  },
  'a member of an object that is an argument, and a function that is returned': {
    methods: ['app.route().handler', 'requireRole.return'],
    source: `app.route({ url: '/', handler() {}, //=> app.route().handler
        onRequest: () => {} });
      const requireRole = () =>
        () => {}; //=> requireRole.return
      requireRole()();`,
  },
  'a wildcard works inside brackets, dots and all': {
    methods: ['app.*(/orders*)'],
    source: `app.get('/orders/v1.2', () => {}); //=> app.get(/orders/v1.2)
      app.put('/orders', () => {}); //=> app.put(/orders)
      app.get('/users', () => {});`,
  },
  '"*" takes none of these names': {
    methods: ['*', 'app.*', 'make.*'],
    source: `app.get('/', () => {});
      function make() { //=> make
        return () => {}; }
      make()();`,
  },
  '"**" takes functions at any depth, but no callback of a built-in, constructor or accessor': {
    methods: ['**'],
    source: `class Cart { constructor() {} get size() { return 1; }
        total() { //=> Cart.total
          const sum = () => {}; //=> Cart.total.sum
          sum(); [1].map(() => {}); 'a'.replace('a', () => ''); new Map([[1, 1]]).forEach(() => {});
          new Promise((resolve) => resolve()).then(() => {});
          setImmediate(() => {}); //=> setImmediate()
          return this.size; } }
      new Cart().total();`,
  },
  '"**" under a name takes what is inside that function': {
    methods: ['createCart.**'],
    source: `function createCart() {
        function add() { //=> createCart.add
          app.on('change', () => {}); } //=> app.on(change)
        add(); }
      createCart(); app.on('other', () => {});`,
  },
  'a constructor and an accessor are traced by name': {
    methods: ['Cart.constructor', 'Special.constructor', 'Cart.size'],
    source: `class Cart { constructor() {} //=> Cart.constructor
        get size() { return 1; } //=> Cart.size
        set size(value) {} } //=> Cart.size
      class Special extends Cart { constructor() { super(); } } //=> Special.constructor
      const cart = new Special(); cart.size += 1; console.log(cart);`,
  },
  'text in a route stays text': {
    methods: ['**'],
    source: `app.get('*/"\`\${a}\\\\', () => {}); //=> app.get(*/"\`\${a}\\)`,
  },
};

test.concurrent.for(Object.entries(CASES))('%s', async ([, { source, methods }]) => {
  const files = { 'app.js': `${APP} require('./routes');`, 'routes.js': source };
  const run = await runUnchanged({ files, config: rulesFor('routes.js', ...methods) });
  expect(madeSpans(run)).toEqual(markedSpans(source));
  expect(run.warnings).toEqual([]);
});

const ROUTER = `const schedule = (_, fn) => fn(); const bus = { on: schedule, route: ({ handler }) => handler() };
  module.exports = { __esModule: true, default: { get: schedule }, schedule, bus, Router: () => ({ get: schedule }) };`;

const SOURCES = {
  'each kind of import': `import router from './router';
    import { schedule as every } from './router';
    import * as timers from './router';
    router.get('/a', async (id: string) => { await id; }); //=> router.get(/a)
    every('hourly', () => {}); //=> every(hourly)
    timers.schedule('daily', () => {}); //=> timers.schedule(daily)`,
  // No helper shows that these two are compiled.
  'named imports alone': `import { bus } from './router';
    bus.on('paid', () => {}); //=> bus.on(paid)`,
  'an exported variable': `import { Router } from './router';
    export const router = Router();
    router.get('/a', () => {}); //=> router.get(/a)`,
  'optional chains and spreads': `import { bus } from './router';
    const shop = { main: { bus } };
    shop.main?.bus?.on('paid', () => {}); //=> shop.main.bus.on(paid)
    bus.route({ ...shop, handler: () => {} }); //=> bus.route().handler`,
  'a function inside an exported class': `export class Cart {
      total() { //=> Cart.total
        const sum = () => {}; //=> Cart.total.sum
        sum(); } }
    new Cart().total();`,
};

function tsc(target, options) {
  const compilerOptions = { module: 'commonjs', target, inlineSourceMap: true, esModuleInterop: true, ...options };
  return (source) => ts.transpileModule(source, { fileName: 'app.ts', compilerOptions }).outputText;
}

const esbuild = (target) => (source) =>
  transformSync(source, { loader: 'ts', format: 'cjs', target, sourcemap: 'inline', sourcefile: 'app.ts' }).code;

const COMPILERS = {
  'tsc for ES2016': tsc('es2016'),
  'tsc for ES2016 with tslib': tsc('es2016', { importHelpers: true }),
  'tsc for ES2022': tsc('es2022'),
  'esbuild for ES2016': esbuild('es2016'),
  esbuild: esbuild('es2022'),
};

test.concurrent.for(Object.keys(COMPILERS))('TypeScript keeps the names of its source under %s', async (name) => {
  const sources = Object.values(SOURCES);
  const files = { 'app.js': sources.map((_, index) => `require('./${index}/app');`).join('') };
  sources.forEach((source, index) => {
    files[`${index}/app.ts`] = source;
    files[`${index}/app.js`] = COMPILERS[name](source);
    files[`${index}/router.js`] = ROUTER;
  });
  const run = await runUnchanged({ files, config: rulesFor('*/app.ts', '**') });
  expect(madeSpans(run)).toEqual(sources.flatMap(markedSpans).sort());
});

test.concurrent('compiled output without a source map has the names of its imports and exports', async () => {
  const source = `${SOURCES['an exported variable']}\n${SOURCES['named imports alone']}`;
  const files = { 'app.js': tsc('es2022', { inlineSourceMap: false })(source), 'router.js': ROUTER };
  const run = await runUnchanged({ files, config: rulesFor('app.js', '**') });
  expect(run.names).toEqual(['bus.on(paid)', 'router.get(/a)']);
});

test.concurrent('async functions keep their names in output like that of Babel', async () => {
  const source = `function _asyncToGenerator(fn) { return async (...args) => void [...fn(...args)]; }
    function _regenerator() { return { m: (fn) => fn, w: (fn) => [fn()] }; }
    app.get('/a', function () {
      var _ref = _asyncToGenerator(function* (req) {
        var check = () => {}; //=> app.get(/a).check
        check(); });
      return function (_x) { return _ref.apply(this, arguments); }; //=> app.get(/a)
    }());
    app.get('/b', _asyncToGenerator(function* () {})); //=> app.get(/b)
    [1].map(function () { var _ref2 = _asyncToGenerator(function* (n) {}); return function (_x) {}; }());
    function main() { return _main.apply(this, arguments); } //=> main
    function _main() {
      _main = _asyncToGenerator(_regenerator().m(function _callee() {
        return _regenerator().w(function (_context) {
          var _superprop_getFind = () => {}; _superprop_getFind();
          var step = () => {}; //=> main.step
          app.on('ready', () => step()); //=> app.on(ready)
        }); }));
      return _main.apply(this, arguments);
    }
    main();`;
  const files = { 'app.js': `${APP} require('./routes');`, 'routes.js': source };
  const run = await runUnchanged({ files, config: rulesFor('routes.js', '**') });
  expect(madeSpans(run)).toEqual(markedSpans(source));
});

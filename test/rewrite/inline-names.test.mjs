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

const TYPESCRIPT = `import router from './router';
  import { schedule as every } from './router';
  import * as timers from './router';
  router.get('/a', async (id: string) => { await id; }); //=> router.get(/a)
  every('hourly', () => {}); //=> every(hourly)
  timers.schedule('daily', () => {}); //=> timers.schedule(daily)`;

const COMPILERS = {
  'tsc for ES2016'() {
    const compilerOptions = { module: 'commonjs', target: 'es2016', inlineSourceMap: true, esModuleInterop: true };
    return ts.transpileModule(TYPESCRIPT, { fileName: 'app.ts', compilerOptions }).outputText;
  },
  esbuild: () =>
    transformSync(TYPESCRIPT, { loader: 'ts', format: 'cjs', sourcemap: 'inline', sourcefile: 'app.ts' }).code,
};

test.concurrent.for(Object.keys(COMPILERS))(
  'in TypeScript compiled by %s, a callee has its name in the source',
  async (name) => {
    const files = {
      'app.ts': TYPESCRIPT,
      'app.js': COMPILERS[name](),
      'router.js': `const schedule = (_, fn) => fn(); module.exports = { __esModule: true, default: { get: schedule }, schedule };`,
    };
    const run = await runUnchanged({ files, args: ['app.js'], config: rulesFor('app.ts', '**') });
    expect(madeSpans(run)).toEqual(markedSpans(TYPESCRIPT));
  },
);

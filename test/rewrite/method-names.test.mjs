import { expect, test } from 'vitest';
import { rulesFor, runUnchanged } from '../support/app.mjs';
import { madeSpans, markedSpans } from './marked-lines.mjs';

const CASES = {
  'a name finds a top-level function however it is bound': {
    methods: ['declared', 'arrow', 'late', 'memoized', 'picked', 'renamed'],
    source: `function declared() {} //=> declared
      const arrow = () => {}; //=> arrow
      let late;
      late = function () {}; //=> late
      const memoize = (fn) => () => fn();
      const memoized = memoize(() => {}); //=> memoized
      const { basename: picked } = require('node:path'); //=> picked
      function local() {} //=> renamed
      module.exports = { renamed: local };
      declared(); arrow(); late(); memoized(); picked('a'); local(); require('node:path').basename('b');`,
  },
  '"default" finds a module.exports that is a function': {
    methods: ['default'],
    source: `
      module.exports = function () {}; //=> default
      module.exports();`,
  },
  '"default" finds a default export': {
    file: 'app.mjs',
    methods: ['default'],
    source: `
      export default function main() {} //=> default
      main();`,
  },
  'a class and a name find methods, static methods, fields and private methods': {
    methods: ['Cart.total', 'Cart.onClick', 'Cart.#sum', 'Cart.#make'],
    source: `class Cart {
        total() { this.#sum(); } //=> Cart.total
        static total() { Cart.#make(); } //=> Cart.total
        onClick = () => {}; //=> Cart.onClick
        #sum() {} //=> Cart.#sum
        static #make() {} //=> Cart.#make
        other() {}
      }
      const cart = new Cart(); cart.total(); cart.onClick(); cart.other(); Cart.total();`,
  },
  'an inherited method is traced for the class that the rule names': {
    methods: ['Cart.save'],
    source: `const saving = (Base) => class extends Base { save() {} }; //=> Cart.save
      class Cart extends saving(Object) {}
      new Cart().save();`,
  },
  '"prototype" leaves the static method alone': {
    methods: ['Cart.prototype.total'],
    source: `class Cart {
        static total() {}
        total() {} //=> Cart.prototype.total
      }
      new Cart().total(); Cart.total();`,
  },
  'a dotted name finds a member of an object, or a function inside another': {
    methods: ['api.users.get', 'api.users.put', 'on.order.paid', 'createCart.total', 'createCart.total.round'],
    source: `const api = { get() {}, users: {
        get() {}, //=> api.users.get
      } };
      api.users.put = () => {}; //=> api.users.put
      const on = { 'order.paid'() {} }; //=> on.order.paid
      function total() {}
      function createCart() {
        function total() { //=> createCart.total
          const round = () => {}; //=> createCart.total.round
          round();
        }
        return total;
      }
      api.get(); api.users.get(); api.users.put(); on['order.paid'](); total(); createCart()();`,
  },
  'a name finds a callback that has it': {
    methods: ['double', 'executor'],
    source: `[1].map(function double() {}).map(function other() {}); //=> double
      new Promise(function executor() {}); //=> executor`,
  },
  'a variable that moves on to another prototype takes its methods along': {
    methods: ['*.*'],
    source: `function A() {} function B() {}
      var proto = A.prototype;
      proto.a = function () {}; //=> A.a
      proto = B.prototype;
      proto.b = function () {}; //=> B.b
      new A().a(); new B().b();`,
  },
  'the factory of a UMD file counts as its top level': {
    methods: ['*'],
    source: `(function (root, factory) { module.exports = factory(); module.exports.run(); })(this, function () {
        function helper() {} //=> helper
        return { run() { helper(); } }; //=> run
      });`,
  },
  'a star matches any part of one segment': {
    methods: ['get*', 'Cart.*', '*.save'],
    source: `function get() {} //=> get
      function getUser() {} //=> getUser
      function forget() {}
      function save() {}
      const getters = { one() {}, deep: { save() {} } };
      const store = { save() {}, saveAll() {} }; //=> store.save
      class Cart {
        total() {} //=> Cart.total
        static parts = { count() {} };
      }
      get(); getUser(); forget(); save(); getters.one(); getters.deep.save(); store.save(); store.saveAll();
      new Cart().total(); Cart.parts.count();`,
  },
  'the lone star skips constructors, accessors, inner functions, imports and globals': {
    methods: ['*'],
    source: `const { basename } = require('node:path');
      const join = require('node:path').join;
      function outer() { function inner() {} inner(); } //=> outer
      function _get() {} //=> _get
      class Cart {
        constructor() {}
        get size() { return 1; }
        set size(n) {}
        total() { this.#sum(); } //=> Cart.total
        #sum() {} //=> Cart.#sum
      }
      const api = { get size() { return 1; }, deep: { get() {} },
        get() {} }; //=> api.get
      function Old() {}
      Old.prototype.run = function () {}; //=> Old.run
      new Old().run();
      globalThis.helper = () => {};
      { const local = () => {}; local(); }
      [1].map(function callback() {});
      outer(); _get(); const cart = new Cart(); cart.size = api.size + cart.size; cart.total();
      api.get(); api.deep.get(); basename('a'); join('a'); helper();`,
  },
  'a wildcard reaches into a function only where a segment names it': {
    methods: ['first.*', '*.hidden', 'sec*.*'],
    source: `function first() {
        function inner() {} //=> first.inner
        inner();
      }
      function second() { function hidden() {} hidden(); }
      first(); second();`,
  },
  'exclude holds back wildcards, across dots, but no full name': {
    methods: ['*', 'api.*.*', 'debugDump'],
    exclude: ['*.toJSON', 'debug*'],
    source: `class Cart { toJSON() {}
        total() {} } //=> Cart.total
      const api = { users: { toJSON() {},
        get() {} } }; //=> api.users.get
      function toJSON() {} //=> toJSON
      function debugLog() {}
      function debugDump() {} //=> debugDump
      new Cart().toJSON(); new Cart().total(); api.users.toJSON(); api.users.get(); toJSON(); debugLog(); debugDump();`,
  },
};

test.concurrent.for(Object.entries(CASES))('%s', async ([, { file = 'app.js', source, methods, exclude }]) => {
  const run = await runUnchanged({ files: { [file]: source }, config: [{ path: file, methods, exclude }] });
  expect(madeSpans(run)).toEqual(markedSpans(source));
  expect(run.warnings).toEqual([]);
});

test.concurrent('stack traces keep the names of functions', async () => {
  const source = `const say = () => console.log(new Error().stack.split('\\n').find((frame) => /app.js:[2-9]/.test(frame)).replace(/:\\d+\\)/, ''));
    const arrow = () => say();
    exports.assigned = () => say();
    const named = function self(n) { n ? self(0) : say(); };
    class Cart { total() { say(); this.#sum(); } #sum() { say(); } }
    arrow(); exports.assigned(); named(1); new Cart().total();`;
  const run = await runUnchanged({ files: { 'app.js': source }, config: rulesFor('app.js', '*') });
  expect(run.stdout).toMatch(/at arrow .*at exports\.assigned .*at self .*at Cart\.total .*at #sum /s);
  expect(new Set(run.names)).toEqual(new Set(['say', 'arrow', 'assigned', 'named', 'Cart.total', 'Cart.#sum']));
});

test.concurrent('files without code load as they are', async () => {
  const files = {
    'lib/empty.js': '',
    'lib/shebang.js': '#!/usr/bin/env node',
    'lib/shebang.mjs': '#!/usr/bin/env node',
    'lib/comment.mjs': '// nothing',
    'lib/directive.js': '"use strict"',
    'app.mjs': `import fs from 'node:fs'; for (const name of fs.readdirSync('lib')) await import('./lib/' + name);`,
  };
  const run = await runUnchanged({ files, config: rulesFor('lib/*', '*') });
  expect(run.warnings).toEqual([]);
});

test.concurrent('very long chains are no obstacle', async () => {
  const source = `const chain = { next() { return this; } }; chain.self = chain;
    function work() {}
    function unused() { chain${'.next()'.repeat(20_000)}; const end = chain${'.self'.repeat(20_000)}; function inner() {} }
    work();`;
  const run = await runUnchanged({ files: { 'app.js': source }, config: rulesFor('app.js', 'work', 'unused.inner') });
  expect(run.names).toEqual(['work']);
  expect(run.warnings).toEqual([]);
});

import { describe, expect, test } from 'vitest';
import { NODE_MAJOR } from '../support/app.mjs';
import { WAYS, countsOf, runQuietly } from './apps.mjs';

const KINDS = ['sloppy', 'strict', 'arrow', 'method', 'declaredAsync', 'steps', 'asyncSteps', 'bound', 'native'];

const LIB = `
  function sloppy(a, b) { return this; }
  function strict(a) { 'use strict'; return this; }
  const arrow = (a) => a;
  const { method } = { method(a, b, c) {} };
  async function declaredAsync(a) {}
  function* steps(a) {}
  async function* asyncSteps(a) {}
  const bound = (function target(a, b) {}).bind('self', 1);
  const native = Math.max;
  sloppy.version = 2;
  Object.defineProperty(arrow, 'hidden', { get: () => 'got', configurable: true });
  module.exports = { ${KINDS} };`;

describe.concurrent.for(WAYS)('functions of $way', ({ appWith }) => {
  test('every kind of function describes and prints itself as before', async () => {
    const app = `const { inspect, types } = require('util');
      const canConstruct = (fn) => { try { Reflect.construct(Object, [], fn); return true; } catch { return false; } };
      for (const [name, fn] of Object.entries(lib)) {
        console.log(name, fn, String(fn), Object.prototype.toString.call(fn), fn.constructor.name, canConstruct(fn));
        for (const key of Reflect.ownKeys(fn).sort()) console.log(key, Object.getOwnPropertyDescriptor(fn, key));
        console.log(types.isAsyncFunction(fn), types.isGeneratorFunction(fn), 'prototype' in fn);
        console.log(fn.prototype?.constructor === fn, Object.keys(fn), Object.isExtensible(fn));
        fn(1);
      }
      console.log(lib, typeof lib.sloppy.call(1), typeof lib.strict.call(1), lib.strict.call(undefined));
      if (${NODE_MAJOR < 26}) console.dir(lib.strict);`;
    const run = await runQuietly(appWith(LIB, app, KINDS));
    expect(countsOf(run)).toEqual({ sloppy: 2, strict: 3, arrow: 1, method: 1, declaredAsync: 1, bound: 1, native: 1 });
  });

  test('every kind of function can be changed, sealed and frozen', async () => {
    const app = `for (const [name, fn] of Object.entries(lib)) {
        fn.added = 1; fn.gone = 2;
        Object.defineProperty(fn, 'fixed', { value: 3 });
        console.log(name, delete fn.gone, delete fn.fixed, Reflect.set(fn, 'fixed', 4), Reflect.defineProperty(fn, 'fixed', { value: 5 }));
        Object.preventExtensions(fn);
        console.log(Reflect.set(fn, 'late', 1), delete fn.length, 'length' in fn, Reflect.ownKeys(fn).sort(), Object.isSealed(fn));
        Object.freeze(fn);
        console.log(Object.isFrozen(fn), Reflect.set(fn, 'added', 9), { ...fn }, Reflect.setPrototypeOf(fn, null), fn.name);
        // A frozen proxy cannot tell inspect how to print it, which shows for generators and from Node 26 on.
        if (${NODE_MAJOR < 26} && !/steps/i.test(name)) console.log(fn);
        fn(1);
      }`;
    const run = await runQuietly(appWith(LIB, app, KINDS));
    expect(run.names).toHaveLength(7);
  });

  test('new, new.target, subclasses and bound constructors work', async () => {
    const lib = `
      function Money(n) { if (!(this instanceof Money)) return new Money(n); this.n = n; this.isExact = new.target === Money; }
      function Factory() { return { made: true }; }
      function Late() {} Late.prototype = { greet: () => 'hi' };
      function Hidden(n) { this.n = n; }
      module.exports = { Money, Factory, Late, Bound: Hidden.bind(null, 7), arrow: () => {} };`;
    const app = `class Euro extends lib.Money {}
      function Old() { lib.Money.call(this, 3); } require('util').inherits(Old, lib.Money);
      for (const it of [new lib.Money(1), new Euro(2), new Old()]) console.log(it, it instanceof lib.Money, it instanceof Euro);
      console.log(new lib.Factory(), new lib.Late().greet(), new lib.Bound(), new lib.Bound() instanceof lib.Bound);
      try { new lib.arrow(); } catch (error) { console.log(error.message); }`;
    const run = await runQuietly(appWith(lib, app, ['Money', 'Factory', 'Late', 'Bound', 'arrow']));
    expect(countsOf(run)).toEqual({ Money: 3, Factory: 1, Late: 1, Bound: 2 });
  });

  test('properties stay shared with the module, also on a function that it has frozen', async () => {
    const lib = `const { promisify } = require('util');
      function count() { return ++count.calls; } count.calls = 0;
      function read() {} read[promisify.custom] = async () => 'custom';
      function cold(run) { return run(); } cold.tag = 't'; Object.freeze(cold);
      module.exports = { count, read, cold };`;
    const app = `lib.count.calls = 5; console.log(lib.count(), lib.count.calls);
      require('util').promisify(lib.read)().then(console.log);
      console.log(Object.isFrozen(lib.cold), lib.cold.tag, lib.cold(() => (lib.cold.arguments, lib.cold.caller, 'ran')));`;
    const run = await runQuietly(appWith(lib, app, ['count', 'read', 'cold']));
    expect(run.names).toEqual(['cold', 'count']);
  });

  test('exports that cannot be changed print and answer as before', async () => {
    const lib = 'module.exports = Object.freeze({ work() { return this.size; }, size: 2 });';
    const app = `console.log(lib, lib.work(), Object.getOwnPropertyDescriptors(lib), JSON.stringify(lib));
      console.log(Reflect.defineProperty(lib, 'work', Object.getOwnPropertyDescriptor(lib, 'work')));
      console.log(Reflect.defineProperty(lib, 'work', { value: 1 }), Reflect.set(lib, 'size', 3), delete lib.work);
      console.log(Object.isFrozen(lib), Object.freeze(lib) === lib, { ...lib }.work === lib.work);`;
    const run = await runQuietly(appWith(lib, app, ['work']));
    expect(run.names).toEqual(['work']);
  });

  test('a stack still reaches the callers of a traced function', async () => {
    const lib = `exports.fail = function fail() { throw new Error('x'); };`;
    const app = `const one = () => lib.fail(), two = () => one(), three = () => two();
      try { three(); } catch ({ stack }) { console.log(stack.match(/(?<=at )(one|two|three) .*/g)); }`;
    const run = await runQuietly(appWith(lib, app, ['fail']));
    expect(run.stdout).toContain('three');
  });
});

test('Error.captureStackTrace cuts a stack at a traced function of the app', async () => {
  const lib = `function check() { const error = new Error(); Error.captureStackTrace(error, check); return error; }
    function Failure() { Error.captureStackTrace(this, this.constructor); }
    module.exports = { check, Failure };`;
  const app = `for (const { stack } of [lib.check(), new lib.Failure()]) console.log(stack.split('\\n')[1]);`;
  const run = await runQuietly(WAYS[0].appWith(lib, app, ['check', 'Failure']));
  expect(run.names).toEqual(['Failure', 'check']);
});

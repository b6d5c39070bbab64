import { describe, expect, test } from 'vitest';
import { NODE_MAJOR, rulesFor, runUnchanged } from '../support/app.mjs';
import { installed, rulesForPackage } from './packages.mjs';

const geometry = installed(
  'geometry',
  {
    'index.js': `export * from './shapes.js'; export { default as area } from './area.js'; export * as units from './units.js';`,
    'shapes.js': `import { Circle as C } from './circle.js'; export { C as Disc }; export function square() { return 4; }`,
    'circle.js': 'export class Circle { radius() { return 1; } }',
    'area.js': 'const compute = () => 3; export default compute;',
    'units.js': 'export const inch = () => 2.54;',
  },
  { type: 'module', exports: { '.': './index.js', './*': './*.js' } },
);

describe.concurrent('ES modules', () => {
  test.each(['--require', '--import'])('are traced under %s, with live bindings and top-level await', async (flag) => {
    const { names, span, warnings } = await runUnchanged({
      files: {
        'tally.mjs': `export let total = 0; const step = () => 2; export default function () { total += step(); } await 0;`,
        'app.mjs': `import add, { total } from './tally.mjs'; add(); console.log(total, add.name, String(add));`,
      },
      config: rulesFor('tally.mjs', 'default', 'step'),
      preload: [flag, 'otel-nocode/register'],
    });
    expect({ names, warnings }).toEqual({ names: ['default', 'step'], warnings: [] });
    expect(span('step')).toMatchObject({ parent: 'default', attributes: { 'code.line.number': 1 } });
  });

  test('a function that a cycle calls early is traced, with the functions inside it', async () => {
    const { names } = await runUnchanged({
      files: {
        'app.mjs': `import { early } from './other.mjs'; export function make() { const inner = () => 1; return inner(); } console.log(early, make());`,
        'other.mjs': `import { make } from './app.mjs'; export const early = make();`,
      },
      config: rulesFor('app.mjs', 'make', 'make.inner'),
    });
    expect(names).toEqual(['make', 'make', 'make.inner', 'make.inner']);
  });

  test('a file that is one by its syntax alone is traced, as the main file and when required', async () => {
    const { names, warnings } = await runUnchanged({
      files: {
        'app.js': `import './bridge.cjs'; const main = () => {}; main();`,
        'bridge.cjs': `require('./lib.js').work();`,
        'lib.js': 'export const work = () => {};',
      },
      config: [...rulesFor('app.js', 'main'), ...rulesFor('lib.js', 'work')],
    });
    expect({ names, warnings }).toEqual({ names: ['main', 'work'], warnings: [] });
  });

  test('an imported CommonJS file keeps its named exports and require.cache', async () => {
    const { names } = await runUnchanged({
      files: {
        'old.cjs': 'module.exports = { first() { return typeof require.cache; } };',
        'app.mjs': `import { first } from './old.cjs'; const main = () => first(); console.log(main());`,
      },
      config: rulesFor('*', '*'),
    });
    expect(names).toEqual(['first', 'main']);
  });

  test("a package's re-exports are followed to the declaration, whichever file loads first", async () => {
    const { names, span, warnings } = await runUnchanged({
      files: {
        ...geometry,
        'app.mjs': `const { default: early } = await import('geometry/area'); const { Disc, square, area, units } = await import('geometry');
          console.log(early === area, area(), new Disc().radius(), square(), units.inch());`,
      },
      config: rulesForPackage('geometry', 'area', 'Disc.radius', 'square', 'units.inch'),
    });
    expect({ names, warnings }).toEqual({ names: ['Disc.radius', 'area', 'square', 'units.inch'], warnings: [] });
    expect(span('Disc.radius').attributes['code.file.path']).toMatch(/circle\.js$/);
  });

  test('a wildcard on a package sees its exports under their public names', async () => {
    const { names } = await runUnchanged({
      files: { ...geometry, 'app.mjs': `import { Disc, area } from 'geometry'; area(); new Disc().radius();` },
      config: rulesForPackage('geometry', '*'),
    });
    expect(names).toEqual(['Disc.radius', 'area']);
  });

  test('a misspelt export gets the nearest name, also from behind export *', async () => {
    const { warnings } = await runUnchanged({
      files: { ...geometry, 'app.mjs': `import 'geometry';` },
      config: rulesForPackage('geometry', 'sqare'),
    });
    expect(warnings).toEqual([expect.stringMatching(/geometry has no function "sqare".*Did you mean "square"/)]);
  });

  test.each([
    ['by name', `export { pay } from './core.cjs';`],
    ['by export *', `export * from './core.cjs';`],
    ['by destructuring', `import core from './core.cjs'; export const { pay } = core;`],
  ])('an ES wrapper that passes on a CommonJS function %s makes one span', async (_, wrapper) => {
    const { names, warnings } = await runUnchanged({
      files: {
        ...installed(
          'dual',
          { 'index.mjs': wrapper, 'core.cjs': 'exports.pay = () => 1;' },
          { exports: { import: './index.mjs' } },
        ),
        'app.mjs': `import { pay } from 'dual'; console.log(pay());`,
      },
      config: rulesForPackage('dual', 'pay'),
    });
    expect({ names, warnings }).toEqual({ names: ['pay'], warnings: [] });
  });

  test("a rule on the app's own barrel file finds the function where it is declared", async () => {
    const { names, warnings } = await runUnchanged({
      files: {
        'index.mjs': `export { load as fetchUser } from './users.mjs';`,
        'users.mjs': 'export function load() {}',
        'app.mjs': `import { load } from './users.mjs'; import './index.mjs'; load();`,
      },
      config: rulesFor('index.mjs', 'fetchUser'),
    });
    expect({ names, warnings }).toEqual({ names: ['fetchUser'], warnings: [] });
  });

  test('exports that are created at run time are traced: made, destructured, inherited', async () => {
    const { names, warnings } = await runUnchanged({
      files: {
        'base.mjs': 'export class Base { save() {} } export const make = () => ({ read() {}, write() {} });',
        'lib.mjs': `import { Base, make } from './base.mjs'; export class User extends Base {}
          export const store = make(), { read, ...rest } = make();`,
        'app.mjs': `import { User, store, read, rest } from './lib.mjs'; new User().save(); store.write(); read(); console.log(rest);`,
      },
      config: rulesFor('lib.mjs', 'User.save', 'store.write', 'read'),
    });
    expect({ names, warnings }).toEqual({ names: ['User.save', 'read', 'store.write'], warnings: [] });
  });

  test('a required .mjs file is traced, and is still not found without its extension', async () => {
    const files = {
      'lib.mjs': 'export const work = () => 1;',
      'app.js': `require('./lib.mjs').work(); try { require('./lib'); } catch (error) { console.log(error.code); }`,
    };
    const run = await runUnchanged({ files, config: rulesFor('lib.mjs', 'work') });
    expect(run).toMatchObject({ stdout: 'MODULE_NOT_FOUND\n', names: ['work'], warnings: [] });
  });

  test('a required ES package is traced by its exports', async () => {
    const { names, warnings } = await runUnchanged({
      files: {
        ...geometry,
        'app.cjs': `const geometry = require('geometry'); console.log(geometry.square(), Object.keys(geometry));`,
      },
      config: rulesForPackage('geometry', 'square'),
    });
    expect({ names, warnings }).toEqual({ names: ['square'], warnings: [] });
  });

  test('what a required module imports is traced, or where Node allows no hook, warned of', async () => {
    const { names, warnings } = await runUnchanged({
      files: {
        'outer.mjs': `import { work } from './inner.mjs'; work();`,
        'inner.mjs': 'export function work() {}',
        'app.cjs': `require('./outer.mjs');`,
      },
      config: rulesFor('inner.mjs', 'work'),
    });
    const unseen = { names: [], warnings: [expect.stringMatching(/inner\.mjs is not traced.*import\(\)/)] };
    expect({ names, warnings }).toEqual(NODE_MAJOR === 20 ? unseen : { names: ['work'], warnings: [] });
  });

  test('real packages: a re-export chain, both builds of a dual package, a minified class', async () => {
    const { names, warnings } = await runUnchanged({
      files: {
        'app.mjs': `import { createRequire } from 'node:module'; import { addWeeks } from 'date-fns/addWeeks'; import { Lexer } from 'marked';
          import { object } from 'zod';
          const old = createRequire(import.meta.url)('date-fns');
          console.log(+addWeeks(0, 1), +old.addWeeks(0, 1), new Lexer().lex('x').length, object({}).safeParse({}).success);`,
      },
      config: [
        ...rulesForPackage('date-fns', 'addWeeks'),
        ...rulesForPackage('marked', 'Lexer.lex'),
        ...rulesForPackage('zod', 'object'),
      ],
    });
    expect({ names, warnings }).toEqual({ names: ['Lexer.lex', 'addWeeks', 'addWeeks', 'object'], warnings: [] });
  });

  test('an ES package passes on the exports of a CommonJS package', async () => {
    const facade = `export * from 'core'; export { tax as vat } from 'core';`;
    const { names, warnings } = await runUnchanged({
      files: {
        ...installed('facade', { 'index.js': facade }, { type: 'module', exports: './index.js' }),
        ...installed('core', { 'index.js': 'exports.net = () => 1; exports.tax = () => 2;' }),
        'app.mjs': `import { net, vat } from 'facade'; console.log(net(), vat());`,
      },
      config: rulesForPackage('facade', 'net', 'vat'),
    });
    expect({ names, warnings }).toEqual({ names: ['net', 'vat'], warnings: [] });
  });

  test('a worker thread and a loader of the app are no obstacle', async () => {
    const { names, warnings } = await runUnchanged({
      files: {
        'loader.mjs': `const swap = (text) => String(text).replace('ANSWER', '42');
          export async function load(url, context, next) { const result = await next(url, context); return url.endsWith('lib.mjs') ? { ...result, source: swap(result.source) } : result; }`,
        'lib.mjs': 'export const work = () => ANSWER;',
        'thread.mjs': 'const inThread = () => {}; inThread();',
        'app.mjs': `import { register } from 'node:module'; import { Worker } from 'node:worker_threads';
          new Worker('./thread.mjs'); register('./loader.mjs', import.meta.url); console.log((await import('./lib.mjs')).work());`,
      },
      config: [...rulesFor('{lib,thread}.mjs', '*')],
    });
    expect({ names, warnings }).toEqual({ names: ['inThread', 'work'], warnings: [] });
  });
});

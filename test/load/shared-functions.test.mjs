import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { makeApp, rulesFor, runUnchanged } from '../support/app.mjs';
import { installed, rulesForPackage } from './packages.mjs';

const MODULE = { type: 'module' };

describe.concurrent('a function that can be reached in several ways', () => {
  test.each([['get'], ['ge*']])("%s names a member of an ES package's default export, as in CommonJS", async (name) => {
    const files = {
      ...installed(
        'client',
        {
          'index.js': `import client from './client.js'; const { version } = client; export { client as default, version };`,
          'client.js': `const make = () => Object.assign(() => {}, { version: 1, get: () => {} });
            const client = make(); export default client;`,
        },
        MODULE,
      ),
      'app.mjs': `import client from 'client'; client.get();`,
    };
    const run = await runUnchanged({ files, config: rulesForPackage('client', name) });
    expect(run).toMatchObject({ names: ['get'], warnings: [] });
  });

  test('a named export comes before a member of the default export', async () => {
    const source = `export function parse() {} export default { parse() { parse(); }, dump() {} };`;
    const files = {
      ...installed('format', { 'index.js': source }, MODULE),
      'app.mjs': `import format from 'format'; format.parse(); format.dump();`,
    };
    const run = await runUnchanged({ files, config: rulesForPackage('format', 'parse', 'dump') });
    expect(run).toMatchObject({ names: ['dump', 'parse'], warnings: [] });
  });

  test("stays one function in its own file and in the package's default export", async () => {
    const files = {
      ...installed('versions', {
        'index.js': `const valid = require('./valid'); module.exports = { valid, default: { valid } };`,
        'valid.js': 'module.exports = () => {};',
      }),
      'app.js': `const all = require('versions'); all.default.valid();
        console.log(all.valid === require('versions/valid'), all.valid === all.default.valid);`,
    };
    const run = await runUnchanged({ files, config: rulesForPackage('versions', 'valid') });
    expect(run).toMatchObject({ stdout: 'true true\n', names: ['valid'], warnings: [] });
  });

  test('with a rule for each of its names, is served by the first whose "when" holds', async () => {
    const files = {
      ...installed('loops', { 'index.js': 'exports.each = exports.forEach = () => {};' }),
      'app.js': `const { each, forEach } = require('loops'); forEach(1); forEach(0); console.log(each === forEach);`,
    };
    const config = rulesForPackage('loops', { methodName: 'each', when: 'args[0] > 0' }, 'forEach');
    expect(await runUnchanged({ files, config })).toMatchObject({ names: ['each', 'forEach'], warnings: [] });
  });

  test("is left alone by a wildcard if it is the platform's", async () => {
    const files = {
      ...installed('utils', { 'index.js': 'exports.isList = Array.isArray; exports.own = () => {};' }),
      'app.js': `const { isList, own } = require('utils'); console.log(isList([]), isList === Array.isArray); own();`,
    };
    expect((await runUnchanged({ files, config: rulesForPackage('utils', '*') })).names).toEqual(['own']);
  });

  test('stays the whole module, where it is also a member of itself', async () => {
    const files = {
      ...installed('tool', { 'index.js': 'function main() {} main.run = main; module.exports = main;' }),
      'app.js': `const tool = require('tool'); tool.run(); console.log(tool.run === tool);`,
    };
    expect((await runUnchanged({ files, config: rulesForPackage('tool', 'run') })).names).toEqual(['run']);
  });

  test.each([
    ['events', 'EventEmitter', /is a class.*"EventEmitter\.\*"/],
    ['events', 'default', /is a class.*"default\.\*"/],
    ['assert', 'default', /"default" in node:assert cannot be replaced/],
  ])('as the whole of the built-in %s, stays as it is under the name %s', async (builtin, name, message) => {
    const app = `const Events = require('events'), assert = require('assert'); assert(true);
      console.log(Events.EventEmitter === Events, new Events().constructor === Events, assert.ok === assert);`;
    const run = await runUnchanged({ files: { 'app.js': app }, config: rulesForPackage(builtin, name) });
    expect(run).toMatchObject({ names: [], warnings: [expect.stringMatching(message)] });
  });

  test('is found by a glob through links to files and folders', async () => {
    const dir = makeApp(
      {
        'common/a.js': 'exports.a = () => {};',
        'common/more/b.js': 'exports.b = () => {};',
        'src/.keep': '',
        'app.js': `function main() { require('./src/a').a(); require('./src/more/b').b(); } main();`,
      },
      rulesFor('src/**/*.js', '*'),
    );
    for (const [link, target] of Object.entries({ 'a.js': '../common/a.js', more: '../common/more', up: '..' }))
      fs.symlinkSync(target, path.join(dir, 'src', link));
    expect(await runUnchanged({ dir })).toMatchObject({ names: ['a', 'b'], warnings: [] });
  });
});

describe.concurrent('a package', () => {
  test('with two builds is warned of once', async () => {
    const files = {
      ...installed(
        'dual',
        { 'index.cjs': 'exports.send = () => {};', 'index.mjs': 'export const send = () => {}, more = () => {};' },
        { exports: { import: './index.mjs', require: './index.cjs' } },
      ),
      'app.js': `require('dual'); import('dual');`,
    };
    const { warnings } = await runUnchanged({ files, config: rulesForPackage('dual', 'sent') });
    expect(warnings).toEqual([expect.stringContaining('dual has no function "sent"')]);
  });

  test('on NODE_PATH is not said to be missing', async () => {
    const files = { ...installed('layered', { 'index.js': '' }, {}, 'layer/layered'), 'app.js': '' };
    const run = await runUnchanged({ files, config: rulesForPackage('layered', 'send'), env: { NODE_PATH: 'layer' } });
    expect(run.warnings).toEqual([]);
  });

  test('whose entry point is a native addon is traced', async () => {
    const files = {
      ...installed('native', { 'addon.node': '' }, { main: 'addon.node' }),
      'app.js': `process.dlopen = (module) => { module.exports = { hash: () => 7 }; }; console.log(require('native').hash());`,
    };
    const run = await runUnchanged({ files, config: rulesForPackage('native', 'hash') });
    expect(run).toMatchObject({ names: ['hash'], warnings: [] });
  });
});

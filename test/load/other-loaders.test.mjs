import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { NODE_MAJOR, PRELOAD, PROJECT, makeApp, rulesFor, runApp, runUnchanged } from '../support/app.mjs';

const config = rulesFor('lib.mjs', 'work');
const LIB = { 'lib.mjs': 'export function work() {}' };
const CALL = `(await import('./lib.mjs')).work();`;

describe.concurrent('beside other preloads and loaders', () => {
  const noisy = { ...LIB, 'noisy.js': `require('fs').writeSync(1, 'preloaded\\n');`, 'app.mjs': CALL };

  test.each([
    ['before ours', { preload: ['-r', './noisy.js', ...PRELOAD] }],
    ['after ours', { preload: [...PRELOAD, '--require=./noisy.js', '--max-old-space-size=300', '--expose-gc'] }],
    ['in NODE_OPTIONS', { env: { NODE_OPTIONS: '--max-old-space-size=300 --require ./noisy.js' } }],
  ])('a preload %s is no obstacle', async (_, options) => {
    const run = await runApp({ files: noisy, config, ...options });
    // Node runs it again on its loader thread, in the versions that have one.
    expect(run.stdout).toMatch(NODE_MAJOR < 22 ? /^(preloaded\n){2}$/ : /^preloaded\n/);
    expect(run).toMatchObject({ stderr: '', names: ['work'] });
  });

  test('an option that no worker takes is no obstacle', async () => {
    const env = { NODE_OPTIONS: '--title=shop --use-openssl-ca --require ./noisy.js' };
    expect(await runApp({ files: noisy, config, env })).toMatchObject({ stderr: '', names: ['work'] });
  });

  test('export conditions hold beside a preload', async () => {
    const files = {
      ...noisy,
      'package.json': { imports: { '#which': { custom: './lib.mjs', default: './none.mjs' } } },
      'app.mjs': `(await import('#which')).work();`,
    };
    const run = await runApp({ files, config, preload: ['-C', 'custom', '-r', './noisy.js', ...PRELOAD] });
    expect(run).toMatchObject({ stderr: '', names: ['work'] });
  });

  test("the app's own loader gets the preloads, and the environment as it is by then", async () => {
    const files = {
      ...LIB,
      'set-up.js': `globalThis.dialect = 'from a preload';`,
      'asked.mjs': '',
      'loader.mjs': `const seen = JSON.stringify([globalThis.dialect, process.env.MODE, process.env.NODE_OPTIONS]);
        export const load = (url, context, next) => url.endsWith('asked.mjs')
          ? { format: 'module', shortCircuit: true, source: 'console.log(' + seen + ')' } : next(url, context);`,
      'app.mjs': `import { register } from 'node:module';
        process.env.MODE = 'late'; register('./loader.mjs', import.meta.url); await import('./asked.mjs'); ${CALL}`,
    };
    const run = await runUnchanged({ files, config, args: ['-r', './set-up.js', 'app.mjs'] });
    expect(run).toMatchObject({ stdout: `[ 'from a preload', 'late', null ]\n`, names: ['work'], warnings: [] });
  });

  test.each([
    ['compiles by itself', `require('v8-compile-cache-lib').install({ cacheDir: __dirname + '/cache' });`, ''],
    [
      'transforms, and calls the one before',
      `const { prototype } = require('module'), before = prototype._compile;
        prototype._compile = function (text, file) { return before.call(this, text.replace('@note', ''), file); };`,
      '@note',
    ],
  ])('a later _compile that %s costs no span', async (_, setUp, syntax) => {
    const files = {
      'a.js': `${syntax} function inner() {} inner();`,
      'b.js': 'function inner() {} inner();',
      'app.js': `${setUp} require('./a'); require('./b');`,
    };
    const run = await runUnchanged({ files, config: rulesFor('{a,b}.js', 'inner') });
    expect(run).toMatchObject({ names: ['inner', 'inner'], warnings: [] });
  });

  test('a hook that changes the source, and a file that loads again, keep their spans', async () => {
    const files = {
      'lib.js': 'exports.work = () => 1;',
      'app.js': `const load = require.extensions['.js'];
        require.extensions['.js'] = (module, file) => {
          const compile = module._compile;
          module._compile = (text) => compile.call(module, text.replace('1', '2'), file);
          load(module, file);
        };
        for (const round of [1, 2]) { console.log(require('./lib').work()); delete require.cache[require.resolve('./lib')]; }`,
    };
    const run = await runUnchanged({ files, config: rulesFor('lib.js', 'work') });
    expect(run).toMatchObject({ stdout: '2\n2\n', names: ['work', 'work'], warnings: [] });
  });
});

describe.concurrent("under Node's flags", () => {
  test.each([
    ['app.js', `require('linked').send(); require('./current/lib.js').work();`],
    ['app.mjs', `(await import('linked')).send(); (await import('./current/lib.mjs')).work();`],
  ])('--preserve-symlinks keeps linked packages and folders traced from %s', async (main, app) => {
    const dir = makeApp(
      {
        [main]: app,
        'packages/linked/package.json': { name: 'linked' },
        'packages/linked/index.js': 'exports.send = () => {};',
        'v1/lib.js': 'exports.work = () => {};',
        'v1/lib.mjs': LIB['lib.mjs'],
        'node_modules/.keep': '',
      },
      [{ moduleName: 'linked', methods: ['send'] }, ...rulesFor('v1/lib', 'work')],
    );
    fs.symlinkSync('../packages/linked', path.join(dir, 'node_modules/linked'));
    fs.symlinkSync('v1', path.join(dir, 'current'));
    const run = await runUnchanged({ dir, args: ['--preserve-symlinks', main] });
    expect(run).toMatchObject({ names: ['send', 'work'], warnings: [] });
  });

  test('a process that may not look for a config hears nothing of us', async () => {
    const permission = NODE_MAJOR < 22 ? '--experimental-permission' : '--permission';
    const preload = [permission, `--allow-fs-read=${PROJECT}*`, '-r', path.join(PROJECT, 'dist/register.js')];
    const run = await runApp({ files: {}, preload, args: ['-e', 'console.log(1)'] });
    expect(run).toMatchObject({ stdout: '1\n', exit: 0, warnings: [] });
  });
});

import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { makeApp, rulesFor, runUnchanged } from '../support/app.mjs';

const WORK = 'exports.work = () => {};';
const callingAll = (...files) => ({
  ...Object.fromEntries(files.map((file) => [file, WORK])),
  'app.js': files.map((file) => `require(${JSON.stringify(`./${file}`)}).work();`).join('\n'),
});
const filesTraced = ({ spans, dir }) =>
  spans.map(({ attributes }) => path.relative(dir, attributes['code.file.path'])).sort();

describe.concurrent('path', () => {
  const ALL = ['src/a.js', 'src/b.cjs', 'src/deep/index.js', 'src/[id] (old)/c.js', 'src/node_modules/dep.js'];

  test.each([
    ['./src/a.js', ['src/a.js']],
    ['src\\b', ['src/b.cjs']],
    ['src/deep', ['src/deep/index.js']],
    ['src/[id] (old)/c.js', ['src/[id] (old)/c.js']],
    ['src/[id] (old)/*.js', ['src/[id] (old)/c.js']],
    ['src/*.{js,cjs}', ['src/a.js', 'src/b.cjs']],
    ['src/**/*.js', ['src/[id] (old)/c.js', 'src/a.js', 'src/deep/index.js']],
    ['**/node_modules/*.js', ['src/node_modules/dep.js']],
  ])('%s names the right files', async (written, expected) => {
    const run = await runUnchanged({ files: callingAll(...ALL), config: rulesFor(written, 'work') });
    expect({ files: filesTraced(run), warnings: run.warnings }).toEqual({ files: expected, warnings: [] });
  });

  test("holds from the config's folder as named, and from the working directory at start", async () => {
    const files = callingAll('a.js', 'deploy/b.js');
    const dir = makeApp({
      ...files,
      'app.js': `process.chdir('..'); ${files['app.js']}`,
      'store/rules.json': rulesFor('{a,b}.js', 'work'),
    });
    fs.symlinkSync('../store/rules.json', path.join(dir, 'deploy/rules.json'));
    const run = await runUnchanged({ dir, env: { NOCODE_CONFIG_PATH: 'deploy/rules.json' } });
    expect(filesTraced(run)).toEqual(['a.js', 'deploy/b.js']);
  });

  test.each(['current/a.js', 'current/*.js'])('%s goes through a symlink', async (written) => {
    const dir = makeApp(callingAll('releases/7/a.js'));
    fs.symlinkSync('releases/7', path.join(dir, 'current'));
    fs.writeFileSync(
      path.join(dir, 'nocode.config.json'),
      JSON.stringify([{ absolutePath: path.join(dir, written), methods: ['work'] }]),
    );
    expect(filesTraced(await runUnchanged({ dir }))).toEqual(['releases/7/a.js']);
  });

  test('a name that the source does not show is looked for among the exports', async () => {
    const { names, warnings } = await runUnchanged({
      files: {
        'lib.js': `['getA', 'getB', 'put'].forEach((name) => { exports[name] = () => name; });`,
        'app.js': `for (const fn of Object.values(require('./lib'))) console.log(fn());`,
      },
      config: rulesFor('lib.js', 'get*', 'put'),
    });
    expect({ names, warnings }).toEqual({ names: ['getA', 'getB', 'put'], warnings: [] });
  });

  test('a wildcard leaves alone what only looks like a function of the file', async () => {
    const { names } = await runUnchanged({
      files: {
        'server.js': `const express = require('express'); const app = express(); function health() {} app.get('/', health); module.exports = app;`,
        'passed.js': `module.exports = require('semver');`,
        'app.js': `require('./server').set('x', 1); require('./passed').major('1.0.0'); console.log(typeof require('./server'));`,
      },
      config: rulesFor('*.js', '*'),
    });
    expect(names).toEqual([]);
  });

  test('a function that is exported in a wrapper of its own name makes one span', async () => {
    const { names } = await runUnchanged({
      files: {
        'lib.js': `const logged = (fn) => (...args) => fn(...args); function work() {} exports.work = logged(work);`,
        'app.js': `require('./lib').work();`,
      },
      config: rulesFor('lib.js', 'work'),
    });
    expect(names).toEqual(['work']);
  });
});

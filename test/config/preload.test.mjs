import { test } from 'vitest';
import { rulesFor, runApp, runUnchanged } from '../support/app.mjs';

const APP = { 'app.js': `function work(job) { return job.id; } console.log(work({ id: 7 }));` };
const named = (spanName) => JSON.stringify(rulesFor('app.js', { methodName: 'work', spanName }));

const YML = { 'nocode.config.yml': named('yml') };
const YAML = { ...YML, 'nocode.config.yaml': named('yaml') };
const ALL = { ...YAML, 'nocode.config.json': named('json'), 'deploy/rules': named('variable') };

test.concurrent.for([
  ['variable', ALL, 'deploy/rules'],
  ['json', ALL, ''],
  ['yaml', YAML, undefined],
  ['yml', YML, undefined],
])('the config that comes first is used: %s', async ([name, configs, variable], { expect }) => {
  const { names, warnings } = await runUnchanged({
    files: { ...APP, ...configs },
    env: { NOCODE_CONFIG_PATH: variable },
  });
  expect({ names, warnings }).toEqual({ names: [name], warnings: [] });
});

test.concurrent('an invalid attribute prints one warning, and a note prints nothing', async ({ expect }) => {
  const attributes = [
    { key: 'bad', expr: 'process.exit(9)' },
    { key: '_id', expr: 'result' },
  ];
  const config = rulesFor('app.js', { methodName: 'work', attributes, metrics: { dimensions: ['_id'] } });
  const { span, warnings } = await runUnchanged({ files: APP, config });
  expect(span('work').attributes).toMatchObject({ _id: 7 });
  expect(warnings).toEqual([expect.stringContaining('(nocode.config.json, [0].methods[0].attributes[0].expr)')]);
});

test.concurrent('with a misspelt redact the app runs untraced', async ({ expect }) => {
  const config = { redacts: { keys: ['id'] }, instrumentations: rulesFor('app.js', 'work') };
  const { names, warnings } = await runUnchanged({ files: APP, config });
  expect({ names, warnings }).toEqual({ names: [], warnings: [expect.stringContaining('"redacts"')] });
});

test.concurrent('a getter or toJSON that calls the traced function makes no further span', async ({ expect }) => {
  const app = `function total(cart) { return cart.items.length; }
    const cart = { items: [1], get size() { return total(this); }, toJSON() { return total(this); } };
    console.log(total(cart));`;
  const attributes = [
    { key: 'size', argIndex: 0, path: 'size' },
    { key: 'cart', argIndex: 0, type: 'json' },
  ];
  const config = rulesFor('app.js', { methodName: 'total', attributes });
  const { spans } = await runUnchanged({ files: { 'app.js': app }, config });
  expect(spans).toMatchObject([{ attributes: { size: 1, cart: '1' } }]);
});

test.concurrent('watching works under fake timers, and its reads of the file make no span', async ({ expect }) => {
  const watching = (spanName) => ({
    watch: true,
    instrumentations: [
      { moduleName: 'fs', methods: ['statSync', 'readSync'] },
      ...rulesFor('app.js', { methodName: 'work', spanName }),
    ],
  });
  const app = `const fs = require('fs');
    const wait = setTimeout;
    globalThis.setTimeout = globalThis.setInterval = require('timers').setInterval = () => {};
    function work() {}
    work();
    fs.renameSync('next.json', 'nocode.config.json');
    wait(work, 2000);`;
  const { names } = await runApp({
    files: { 'app.js': app, 'next.json': watching('after') },
    config: watching('before'),
  });
  expect(names).toEqual(['after', 'before']);
});

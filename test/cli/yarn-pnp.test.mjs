// Real Yarn, offline: it packs the folders in vendor/ into the zip files of its cache.
import { createRequire } from 'node:module';
import path from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { makeApp, PROJECT, runApp, startNode } from '../support/app.mjs';
import { CLI } from './cli.mjs';

const YARN = createRequire(import.meta.url).resolve('@yarnpkg/cli-dist/bin/yarn.js');

const FILES = {
  'package.json': { name: 'till', dependencies: { billing: 'file:./vendor/billing', pg: 'file:./vendor/pg' } },
  'yarn.lock': '',
  '.yarnrc.yml': 'enableNetwork: false\nenableTelemetry: false\nenableGlobalCache: false\n',
  'vendor/billing/package.json': { name: 'billing', version: '1.0.0', dependencies: { rates: 'file:../rates' } },
  'vendor/billing/index.js': `exports.charge = (cents) => require('rates').lookUp();`,
  'vendor/rates/package.json': { name: 'rates', version: '1.0.0' },
  'vendor/rates/index.js': 'exports.lookUp = () => {};',
  'vendor/pg/package.json': { name: 'pg', version: '8.11.0' },
  'libraries.json': { libraries: ['pg'] },
  'app.js': `function main() {} main(); if (process.argv[2]) require('billing').charge();`,
};
const CONFIG = [
  { path: 'app.js', methods: ['main'] },
  { moduleName: 'billing', methods: ['charge'] },
  { moduleName: 'rates', methods: ['lookUp'] },
  { moduleName: 'biling', methods: ['charge'] },
];
const MISSPELT = expect.stringMatching(/"biling" cannot be found.*nearest installed name is "billing"/);

let dir;
beforeAll(async () => {
  dir = makeApp(FILES, CONFIG);
  const { exit, stdout } = await startNode([YARN, 'install'], { dir }).done;
  expect(exit, stdout).toBe(0);
}, 60_000);

test.concurrent.for([
  ['under yarn', [YARN, 'node', CLI]],
  ['without yarn', [CLI]],
])('%s, check and list find packages in zip files', async ([, command]) => {
  const json = async (...args) => JSON.parse((await startNode([...command, ...args, '--json'], { dir }).done).stdout);
  const { matches, problems } = await json('check');
  expect(matches.map(({ name, file }) => [name, file.includes('.zip')])).toEqual([
    ['main', false],
    ['charge', true],
    ['lookUp', true],
  ]);
  expect(problems).toMatchObject([{ message: MISSPELT }]);
  expect(await json('check', 'libraries.json')).toMatchObject({ ok: true, problems: [] });
  expect(await json('list', 'billing')).toMatchObject([{ name: 'charge', params: ['cents'] }]);
});

test.concurrent.for([
  [[], ['main']],
  [['all'], ['charge', 'lookUp', 'main']],
])('with the arguments %j, the preload warns only of the package that is missing', async ([extra, traced]) => {
  const preload = [YARN, 'node', '--require', path.join(PROJECT, 'register.js')];
  const { names, warnings } = await runApp({ dir, preload, args: ['app.js', ...extra] });
  expect({ names, warnings }).toEqual({ names: traced, warnings: [MISSPELT] });
});

import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { PATCHES } from '../../src/platform/patch-table';
import { PRELOAD, PROJECT, rulesFor, runApp } from '../support/app.mjs';

const SNAPSHOT = path.join(import.meta.dirname, 'snapshot.cjs');

/** What has changed in the process at the app's first line, and some time after its first span. */
async function changesUnder(config, preload = PRELOAD) {
  const app = `const { changes } = require(${JSON.stringify(SNAPSHOT)});
    const atStart = changes();
    require('./lib').work(); require('greeter').greet();
    setTimeout(() => console.log(JSON.stringify({ atStart, later: changes() })), 50);`;
  const files = {
    'app.js': app,
    'lib.js': 'exports.work = function work() {};',
    'lib.mjs': 'export function work() {}',
    'node_modules/greeter/package.json': { name: 'greeter', version: '1.0.0' },
    'node_modules/greeter/index.js': 'exports.greet = function greet() {};',
  };
  const run = await runApp({ files, config, preload: ['--require', SNAPSHOT, ...preload] });
  expect(run.stderr).toBe('');
  return JSON.parse(run.stdout);
}

const namesWhere = (holds) => Object.keys(PATCHES).filter((name) => holds(PATCHES[name]));
const lasting = namesWhere(({ when }) => !when.startsWith('during'));

describe.concurrent('the process differs from an untraced one', () => {
  test('in nothing without a config', async () => {
    expect(await changesUnder(undefined)).toEqual({ atStart: [], later: [] });
  });

  test('under one rule, at first only in what cannot wait', async () => {
    const { atStart, later } = await changesUnder(rulesFor('lib.js', 'work'));
    expect(lasting).toEqual(expect.arrayContaining(later));
    expect(atStart.filter((name) => !/^(at start|with any rule)$/.test(PATCHES[name].when))).toEqual([]);
    expect(later.filter((name) => !/^(at start|with any rule|at the first)/.test(PATCHES[name].when))).toEqual([]);
  });

  test('with every feature on, in just what the table lists', async () => {
    const { later } = await changesUnder({
      watch: true,
      errors: { console: true },
      libraries: ['@opentelemetry/instrumentation-express'],
      instrumentations: [...rulesFor('lib.*', 'work'), { moduleName: 'greeter', methods: ['greet'] }],
    });
    expect(later.filter((name) => !lasting.includes(name))).toEqual([]);
    const onEveryNode = namesWhere(({ target, node }) => target && !node).filter((name) => lasting.includes(name));
    expect(onEveryNode.filter((name) => !later.includes(name))).toEqual([]);
  });
});

test('the docs list the same patches as the table', () => {
  const rows = Object.entries(PATCHES).map(
    ([name, { target, why, when, node = 'all' }]) =>
      `| ${target ? `\`${name}\`` : name} | ${why} | ${when} | ${node} |`,
  );
  const page = fs.readFileSync(path.join(PROJECT, 'docs/patches.md'), 'utf8');
  expect(page.split('|---|---|---|---|\n')[1].split('\n\n')[0].trim().split('\n')).toEqual(rows);
});

import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { test } from 'vitest';
import { makeApp, startNode } from '../support/app.mjs';
import { BUNDLE, loadConfig, watchConfig } from './load.mjs';

const json = (name) => JSON.stringify([{ path: 'a.js', methods: [name] }]);
const PATIENCE = { timeout: 20_000 };

/** Watches a file. `edits` gets the function names of each config that is reported, or its first problem. */
function watched(file, onTestFinished) {
  const edits = [];
  const stop = watchConfig(file, ({ config, problems }) =>
    edits.push(
      config?.definitions.flatMap(({ rules }) => rules.map((rule) => rule.methodName)).join() ?? problems[0].message,
    ),
  );
  onTestFinished(stop);
  return edits;
}

const EDITS = {
  rewritten: (file) => fs.writeFileSync(file, json('new')),
  'renamed over': (file) => {
    fs.writeFileSync(`${file}.next`, json('new'));
    fs.renameSync(`${file}.next`, file);
  },
  'swapped behind a symlink': (file, dir) => {
    fs.symlinkSync('v2', path.join(dir, 'next'));
    fs.renameSync(path.join(dir, 'next'), path.join(dir, 'data'));
  },
  'deleted and made again': async (file) => {
    fs.rmSync(file);
    await sleep(300);
    fs.writeFileSync(file, json('new'));
  },
  'edited with its size and time kept': (file) => {
    const { atime, mtime } = fs.statSync(file);
    fs.writeFileSync(file, json('new'));
    fs.utimesSync(file, atime, mtime);
  },
};

test.concurrent.for(Object.keys(EDITS))(
  'a file that is %s is reported once',
  async (how, { expect, onTestFinished }) => {
    const dir = makeApp({ 'v1/rules.json': json('old'), 'v2/rules.json': json('new') });
    const file = path.join(dir, 'nocode.config.json');
    fs.symlinkSync('v1', path.join(dir, 'data'));
    fs.symlinkSync('data/rules.json', file);
    const edits = watched(file, onTestFinished);
    await EDITS[how](file, dir);
    await expect.poll(() => edits, PATIENCE).toEqual(['new']);
    fs.writeFileSync(file, json('new'));
    await sleep(500);
    expect(edits).toEqual(['new']);
  },
);

test.concurrent('a half-written YAML file is never reported', async ({ expect, onTestFinished }) => {
  const whole = (last) => `- path: a.js\n  methods:\n    - first\n    - ${last}\n`;
  const file = path.join(makeApp({ 'a.yaml': whole('old') }), 'a.yaml');
  const edits = watched(file, onTestFinished);
  for (const length of [0, whole('new').indexOf('    - new'), Infinity]) {
    fs.writeFileSync(file, whole('new').slice(0, length));
    await sleep(500);
  }
  await expect.poll(() => edits, PATIENCE).toEqual(['first,new']);
});

test.concurrent('a file that stays broken is reported, and so is its repair', async ({ expect, onTestFinished }) => {
  const file = path.join(makeApp({ 'a.json': json('old') }), 'a.json');
  const edits = watched(file, onTestFinished);
  fs.writeFileSync(file, '[{');
  await expect.poll(() => edits, PATIENCE).toEqual([expect.stringMatching(/not valid JSON/)]);
  fs.writeFileSync(file, json('old'));
  await expect.poll(() => edits.slice(1), PATIENCE).toEqual(['old']);
});

test.concurrent('an edit between loading and watching is not missed', async ({ expect, onTestFinished }) => {
  const file = path.join(makeApp({ 'a.json': json('old') }), 'a.json');
  loadConfig(file);
  fs.writeFileSync(file, json('new'));
  const edits = watched(file, onTestFinished);
  await expect.poll(() => edits, PATIENCE).toEqual(['new']);
});

test.concurrent('a thousand edits leak nothing, and watching lets the process end', async ({ expect }) => {
  const script = `const fs = require('fs');
    const timers = require('timers');
    const { setInterval } = timers;
    timers.setInterval = (poll) => setInterval(poll, 1);
    const edit = (n) => fs.writeFileSync('a.json', JSON.stringify([{ path: 'a.js', methods: ['f' + n] }]));
    const configs = [];
    const alive = setInterval(() => {}, 1000);
    edit('first');
    require(${JSON.stringify(BUNDLE)}).watchConfig(require('path').resolve('a.json'), ({ config }) => {
      if (configs.push(new WeakRef(config.definitions[0])) < 1000) return edit(configs.length);
      clearInterval(alive);
      setImmediate(() => (gc(), console.log(configs.length, configs.filter((one) => one.deref()).length < 5)));
    });
    edit(0);`;
  const { stdout, exit } = await startNode(['--expose-gc', '-e', script], { dir: makeApp({}) }).done;
  expect({ stdout, exit }).toEqual({ stdout: '1000 true\n', exit: 0 });
});

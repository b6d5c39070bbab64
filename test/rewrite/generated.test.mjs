import path from 'node:path';
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { makeApp, runApp } from '../support/app.mjs';
import { RUNNER, program } from './programs.mjs';

const programs = fc
  .sample(program, { seed: Number(process.env.TEST_SEED ?? 1), numRuns: 400, unbiased: true })
  .map((one, index) => ({ ...one, file: `programs/p${index}.${one.extension}` }));

const reportsOf = ({ stdout }) => stdout.trimEnd().split('\n').map(JSON.parse);

let dir;
let untraced;

beforeAll(async () => {
  dir = makeApp({
    ...Object.fromEntries(programs.map(({ file, text }) => [file, text])),
    'files.json': programs.map(({ file }) => file),
    'app.mjs': RUNNER,
    'wildcard.json': [{ path: 'programs/*', methods: ['*'] }],
    'named.json': programs.map(({ file, pieces }) => ({ path: file, methods: pieces.map(({ name }) => name) })),
  });
  untraced = reportsOf(await runApp({ dir, preload: [] }));
  expect(untraced).toHaveLength(programs.length);
  untraced.forEach(({ error }, index) => expect(error, programs[index].text).toBeUndefined());
}, 60_000);

test.concurrent.for([
  ['"*"', 'wildcard.json', ({ isTop }) => isTop],
  ['rules that name each function', 'named.json', () => true],
])('generated programs run as they do untraced, and make their spans, under %s', async ([, config, isTraced]) => {
  const { spans, warnings, ...run } = await runApp({ dir, env: { NOCODE_CONFIG_PATH: path.join(dir, config) } });
  const traced = reportsOf(run);
  const made = new Set(spans.map(({ name, attributes }) => `${attributes['code.file.path']} ${name}`));
  programs.forEach(({ file, text, pieces }, index) => {
    expect(traced[index], text).toEqual(untraced[index]);
    for (const piece of pieces) {
      expect(made.has(`${path.join(dir, file)} ${piece.name}`), `${piece.name} in ${piece.code}`).toBe(isTraced(piece));
    }
  });
  expect(warnings).toEqual([]);
});

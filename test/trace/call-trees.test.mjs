import fs from 'node:fs';
import path from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { NODE_MAJOR, PRELOAD, makeApp, rulesFor, runApp } from '../support/app.mjs';
import { generatePrograms } from './call-trees.mjs';

const programs = generatePrograms({
  seed: Number(process.env.TEST_SEED ?? 1),
  count: Number(process.env.TEST_PROGRAMS ?? 300),
  hasUsing: NODE_MAJOR >= 24,
});

const MIN_DURATION_MS = 2;
const RULE = { methodName: 'f*', spanName: '${args[0]}', backOff: false };
const configWith = (rule) => ({ errors: { uncaught: false }, instrumentations: rulesFor('programs/*', rule) });

const SDKS = { 'our SDK': PRELOAD, 'the stock SDK': [...PRELOAD, '--require', './sdk.js'] };
const STOCK_SDK = `const sdk = new (require('@opentelemetry/sdk-node').NodeSDK)({ autoDetectResources: false });
  sdk.start();
  process.once('beforeExit', () => sdk.shutdown());`;
const ENV = { OTEL_METRICS_EXPORTER: 'none', OTEL_LOGS_EXPORTER: 'none', OTEL_BSP_MAX_QUEUE_SIZE: '1000000' };

let dir;
let untraced;
let runs = 0;

async function run(preload, env) {
  const REPORT = path.join(dir, `report-${runs++}.json`);
  const { exit, stderr, spans } = await runApp({ dir, preload, env: { ...ENV, ...env, REPORT } });
  expect({ exit, stderr }).toEqual({ exit: 0, stderr: '' });
  return { spans, ...JSON.parse(fs.readFileSync(REPORT, 'utf8')) };
}

const sourceOf = (id) => `call ${id} of\n${programs[parseInt(id)]}`;

/** Asserts what holds with and without `minDurationMs`. */
function expectSameAsWrapper({ logs, calls, misplaced, spans }) {
  programs.forEach((text, index) => expect(logs[index], text).toEqual(untraced.logs[index]));
  expect(misplaced[0], programs[misplaced[0]?.program]).toBeUndefined();
  expect(new Set(spans.map(({ name }) => name)).size).toBe(spans.length);
  for (const { name, parent, parentId, status, attributes } of spans) {
    const { outcome, parent: wanted } = calls[name];
    // The stock SDK never sends the span of a generator that is left unfinished.
    const hasParent = !parentId || parent || calls[wanted].outcome;
    if (hasParent) expect(parent, sourceOf(name)).toBe(wanted);
    const ending = attributes['nocode.unfinished'] ? undefined : status === 'error' ? 'threw' : 'returned';
    expect(ending, sourceOf(name)).toBe(outcome);
  }
}

beforeAll(async () => {
  dir = makeApp({
    ...Object.fromEntries(programs.map((text, index) => [`programs/p${index}.js`, text])),
    'app.js': fs.readFileSync(new URL('call-trees-app.cjs', import.meta.url)),
    'sdk.js': STOCK_SDK,
    'all.json': configWith(RULE),
    'slow.json': configWith({ ...RULE, minDurationMs: MIN_DURATION_MS }),
    'idle.json': { ...configWith({ ...RULE, enabled: false }), watch: true },
  });
  untraced = await run([], {});
}, 60_000);

test.concurrent('generated programs run under idle probes as they do untraced', async () => {
  const { logs, spans } = await run(PRELOAD, { NOCODE_CONFIG_PATH: 'idle.json' });
  programs.forEach((text, index) => expect(logs[index], text).toEqual(untraced.logs[index]));
  expect(spans).toEqual([]);
});

describe.concurrent.for(Object.keys(SDKS))('generated programs, under %s', (sdk) => {
  test('run as they do untraced, with the contexts, parents and outcomes of a plain wrapper', async () => {
    const traced = await run(SDKS[sdk], { NOCODE_CONFIG_PATH: 'all.json', IS_TRACED: '1' });
    expectSameAsWrapper(traced);
    const names = new Set(traced.spans.map(({ name }) => name));
    for (const [id, { outcome }] of Object.entries(traced.calls))
      expect(!outcome || names.has(id), sourceOf(id)).toBe(true);
    expect(names.size).toBeGreaterThan(2 * programs.length);
  });

  test('keep each slow or failed call under minDurationMs, and no kept span lacks its parent', async () => {
    const env = { NOCODE_CONFIG_PATH: 'slow.json', IS_TRACED: '1', SLOW_MS: String(MIN_DURATION_MS + 0.5) };
    const traced = await run(SDKS[sdk], env);
    expectSameAsWrapper(traced);
    const names = new Set(traced.spans.map(({ name }) => name));
    const ended = Object.entries(traced.calls).filter(([, { outcome }]) => outcome);
    for (const [id, { outcome, isSlow }] of ended)
      if (isSlow || outcome === 'threw') expect(names.has(id), sourceOf(id)).toBe(true);
    expect(ended.filter(([id]) => !names.has(id)).length).toBeGreaterThan(programs.length / 10);
  });
});

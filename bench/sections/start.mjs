import fs from 'node:fs';
import path from 'node:path';
import { comparison } from '../harness/comparison.mjs';
import { runScript } from '../harness/launch.mjs';
import { measure } from '../harness/measure.mjs';
import { inApps, inProject } from '../harness/paths.mjs';
import { fileDefinition, TWO_ATTRIBUTES } from '../harness/rules.mjs';

/** A start is short and its time varies much, so it gets more runs. */
const RUNS_PER_ROUND = 2;

const METHOD = `A script loads one traced file, calls its function once and ends. Each round runs it \
${RUNS_PER_ROUND} times. The peer does not trace an ES module, so its figure there is for starting alone. \
With "auto", the script also loads Express and pg, and the peer has all of its instrumentations on.`;

function measureStart(bench, title, { script, traced, tracers }) {
  const config = traced && [fileDefinition(inApps(traced), { methodName: 'total', attributes: TWO_ATTRIBUTES })];
  const run = async (subject) => ({
    ...(await runScript(bench, subject, { args: [inApps(script)], config })),
    made: tracers.includes(subject) ? 1 : 0,
  });
  return measure({ ...bench, rounds: bench.rounds * RUNS_PER_ROUND }, title, run);
}

/** A copy of the apps beside only Express and pg, so that the shipped instrumentations run, and none that is installed. */
function copyApps(folder) {
  fs.cpSync(inApps('.'), path.join(folder, 'apps'), { recursive: true });
  fs.mkdirSync(path.join(folder, 'apps/node_modules'));
  for (const name of ['express', 'pg']) {
    fs.symlinkSync(inProject('node_modules', name), path.join(folder, 'apps/node_modules', name), 'junction');
  }
  return (name) => path.join(folder, 'apps', name);
}

function measureLibraries(bench, inCopy, { library, script, env }) {
  const instrumentations = [fileDefinition(inCopy('prices.js'), { methodName: 'total', attributes: TWO_ATTRIBUTES })];
  const run = async (subject) => {
    const config = subject === 'ours' ? { libraries: [library], instrumentations } : instrumentations;
    const figures = await runScript(bench, subject, { args: [inCopy(script)], config, env });
    return { ...figures, made: subject === 'bare' ? 0 : 1 };
  };
  const rounds = bench.rounds * RUNS_PER_ROUND;
  return measure({ ...bench, rounds }, `a start with "${library}"`, run, ['bare', 'peer', 'ours']);
}

export async function start(bench) {
  const commonJs = await measureStart(bench, 'the start of CommonJS', {
    script: 'start.js',
    traced: 'prices.js',
    tracers: ['manual', 'peer', 'ours'],
  });
  const esModule = await measureStart(bench, 'the start of an ES module', {
    script: 'start.mjs',
    traced: 'prices.mjs',
    tracers: ['manual', 'ours'],
  });
  const noConfig = await measureStart(bench, 'a start with no config', { script: 'start.js', tracers: ['manual'] });
  const inCopy = copyApps(bench.folder);
  const http = await measureLibraries(bench, inCopy, { library: 'http', script: 'start.js' });
  const auto = await measureLibraries(bench, inCopy, {
    library: 'auto',
    script: 'start-server.js',
    env: { OTEL_INSTRUMENTATION_COMMON_DEFAULT_ENABLED: 'true' },
  });
  const rows = [
    { what: 'until the file is loaded: CommonJS, ms', results: commonJs, figure: 'loadedMs', limits: { peer: 0.2 } },
    { what: 'until the file is loaded: ES module, ms', results: esModule, figure: 'loadedMs', limits: { peer: 0.4 } },
    { what: 'the same with no config file, ms', results: noConfig, figure: 'loadedMs', limits: { peer: 0.03 } },
    { what: 'CommonJS with "http", ms', results: http, figure: 'loadedMs', limits: { peer: 0.3 } },
    { what: 'Express and pg with "auto", ms', results: auto, figure: 'loadedMs', limits: { peer: 0.5 } },
    { what: 'one span, from start to exit, ms', results: commonJs, figure: 'wallMs', limits: { peer: 0.7 } },
    { what: 'one span, peak memory, MiB', results: commonJs, figure: 'peakMegabytes', limits: { peer: 1 } },
  ];
  return ['### Start', METHOD, comparison(rows)];
}

import fs from 'node:fs';
import { runScript } from '../harness/launch.mjs';
import { formatNumber, table, verdict } from '../harness/markdown.mjs';
import { measure } from '../harness/measure.mjs';
import { inApps, inProject } from '../harness/paths.mjs';

const inPackage = (name, glob) => `${fs.realpathSync(inProject(`node_modules/${name}`))}/${glob}`;

const WORKLOADS = [
  { what: 'acorn parses its own source', app: 'acorn', files: inPackage('acorn', 'dist/acorn.js'), idle: 1.5, kept: 2 },
  { what: 'an RxJS pipeline', app: 'rxjs', files: inPackage('rxjs', 'dist/cjs/**/*.js'), idle: 2.5, kept: 3 },
  { what: 'making objects with an arrow field', app: 'arrow-field', idle: 2, kept: 3 },
];

const MODES = {
  idle: { how: '`enabled: false`, under `watch`', watch: true, rule: { enabled: false } },
  kept: { how: '`minDurationMs: 1`', watch: false, rule: { minDurationMs: 1 } },
};

const MIN_LEVELS = 4000;

const METHOD = `Every function of the workload and of its package is under \`**\`. A workload runs again and again for \
3 seconds, after 4 to warm up, with a turn of the event loop between runs.`;

async function measureWorkload(bench, { what, app, files, ...limits }) {
  const file = inApps(`workloads/${app}.js`);
  async function run(mode) {
    const { watch, rule } = MODES[mode] ?? {};
    const instrumentations = [file, files]
      .filter(Boolean)
      .map((path) => ({ path, methods: [{ methodName: '**', ...rule }] }));
    const script = { args: [inApps('workload.js'), file], config: { watch, instrumentations } };
    return runScript(bench, mode === 'bare' ? mode : 'ours', script);
  }
  const { bare, ...modes } = await measure(bench, what, run, ['bare', ...Object.keys(MODES)]);
  return Object.entries(modes).map(([mode, { runMs }]) => {
    const ratio = runMs / bare.runMs;
    const figures = [bare.runMs, runMs, ratio, limits[mode]].map(formatNumber);
    return [what, MODES[mode].how, ...figures, verdict(ratio <= limits[mode])];
  });
}

async function measureRecursion(bench) {
  const file = inApps('recursion.js');
  const run = (subject) => runScript(bench, subject, { args: [file], config: [{ path: file, methods: ['descend'] }] });
  const { bare, ours } = await measure(bench, 'a recursion', run, ['bare', 'ours']);
  const figures = [bare.levels, ours.levels, MIN_LEVELS].map(formatNumber);
  return table(
    ['what', 'bare', 'ours', 'at least', 'holds'],
    [['levels of a traced recursion', ...figures, verdict(ours.levels >= MIN_LEVELS)]],
  );
}

export async function everything(bench) {
  const rows = [];
  for (const workload of WORKLOADS) rows.push(...(await measureWorkload(bench, workload)));
  const head = ['what', 'rule', 'bare, ms', 'ours, ms', 'ours / bare', 'limit', 'holds'];
  return ['### Every function', METHOD, table(head, rows), await measureRecursion(bench)];
}

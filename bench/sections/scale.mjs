import fs from 'node:fs';
import path from 'node:path';
import { runScript } from '../harness/launch.mjs';
import { formatNumber, table, verdict } from '../harness/markdown.mjs';
import { measure } from '../harness/measure.mjs';
import { inApps } from '../harness/paths.mjs';

const LIMIT = 12;

const CASES = [
  { what: 'functions under `"*"`', sizes: [2000, 20_000], rulesFor: () => ['*'] },
  {
    what: 'functions, each with a rule',
    sizes: [500, 5000],
    rulesFor: (count) => Array.from({ length: count }, (_, index) => `add${index}`),
  },
];

const METHOD = 'The time to `require` one file, after a small traced file has set up the parser.';

function writeFunctions(folder, count) {
  const file = path.join(folder, `functions-${count}.js`);
  const functions = Array.from({ length: count }, (_, index) => `function add${index}(n) { return n + ${index}; }\n`);
  fs.writeFileSync(file, `${functions.join('')}module.exports = add${count - 1};\n`);
  return file;
}

async function measureLoading(bench, { what, rulesFor }, count) {
  const file = writeFunctions(bench.folder, count);
  const config = [
    { path: file, methods: rulesFor(count) },
    { path: inApps('prices.js'), methods: ['*'] },
  ];
  const run = async (subject) => ({
    ...(await runScript(bench, subject, { args: [inApps('scale.js'), file], config })),
    made: subject === 'bare' ? 0 : 1,
  });
  const title = `${formatNumber(count)} ${what}`;
  const { bare, ours } = await measure(bench, title, run, ['bare', 'ours']);
  const cost = ours.loadMs - bare.loadMs;
  return { cost, cells: [`${title}, ms`, ...[bare.loadMs, ours.loadMs, cost].map(formatNumber)] };
}

async function measureGrowth(bench, scaled) {
  const small = await measureLoading(bench, scaled, scaled.sizes[0]);
  const large = await measureLoading(bench, scaled, scaled.sizes[1]);
  const ratio = large.cost / small.cost;
  return [
    [...small.cells, '', '', ''],
    [...large.cells, formatNumber(ratio), String(LIMIT), verdict(small.cost > 0 && ratio <= LIMIT)],
  ];
}

export async function scale(bench) {
  const rows = [];
  for (const scaled of CASES) rows.push(...(await measureGrowth(bench, scaled)));
  const head = ['what', 'bare', 'ours', 'above bare', 'large / small', 'limit', 'holds'];
  return ['### Large files and many rules', METHOD, table(head, rows)];
}

import fs from 'node:fs';
import path from 'node:path';
import { runScript } from '../harness/launch.mjs';
import { formatNumber, table, verdict } from '../harness/markdown.mjs';
import { measure } from '../harness/measure.mjs';
import { inApps } from '../harness/paths.mjs';

const SMALL = 2000;
const LARGE = 20_000;
const LIMIT = 12;

const METHOD = `The time to \`require\` one file under \`"*"\`, after a small traced file has set up the parser. \
Neither manual nor peer has wildcards.`;

function writeFunctions(folder, count) {
  const file = path.join(folder, `functions-${count}.js`);
  const functions = Array.from({ length: count }, (_, index) => `function add${index}(n) { return n + ${index}; }\n`);
  fs.writeFileSync(file, `${functions.join('')}module.exports = add${count - 1};\n`);
  return file;
}

async function measureLoading(bench, count) {
  const file = writeFunctions(bench.folder, count);
  const config = [file, inApps('prices.js')].map((traced) => ({ path: traced, methods: ['*'] }));
  const run = async (subject) => ({
    ...(await runScript(bench, subject, { args: [inApps('scale.js'), file], config })),
    made: subject === 'bare' ? 0 : 1,
  });
  const title = `${formatNumber(count)} functions`;
  const { bare, ours } = await measure(bench, title, run, ['bare', 'ours']);
  const cost = ours.loadMs - bare.loadMs;
  return { cost, cells: [`${title}, ms`, ...[bare.loadMs, ours.loadMs, cost].map(formatNumber)] };
}

export async function scale(bench) {
  const small = await measureLoading(bench, SMALL);
  const large = await measureLoading(bench, LARGE);
  const ratio = large.cost / small.cost;
  const head = ['what', 'bare', 'ours', 'above bare', 'large / small', 'limit', 'holds'];
  const rows = [
    [...small.cells, '', '', ''],
    [...large.cells, formatNumber(ratio), String(LIMIT), verdict(small.cost > 0 && ratio <= LIMIT)],
  ];
  return ['### Large files', METHOD, table(head, rows)];
}

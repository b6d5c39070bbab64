import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { runScript } from '../harness/launch.mjs';
import { formatNumber, table, verdict } from '../harness/markdown.mjs';
import { measure } from '../harness/measure.mjs';
import { inApps } from '../harness/paths.mjs';

const [LIMIT_MS, LIMIT_MEGABYTES] = [500, 60];
const PACKAGES = ['typescript', 'prettier/plugins/flow'];

const METHOD = `One rule on a TypeScript class inside a bundle that esbuild has minified, together with \
${PACKAGES.join(' and ')}. The app makes one call and exits. The figures are for the whole process, the export included. \
Neither manual nor peer can name a source of a bundle.`;

const SOURCES = {
  'cart.ts': 'export class Cart { grandTotal(prices: number[]): number { return prices.reduce((a, b) => a + b); } }',
  'main.ts': `import { Cart } from './cart';
    import { report } from ${JSON.stringify(inApps('report.js'))};
    (globalThis as any).loadPackages = () => [${PACKAGES.map((name) => `require('${name}')`).join()}];
    report({ total: new Cart().grandTotal([1, 2]) });`,
};

const VARIANTS = [
  { title: 'CommonJS', file: 'app.cjs', options: { sourcemap: true } },
  { title: 'ES module', file: 'app.mjs', options: { sourcemap: true, format: 'esm' } },
  { title: 'no map, rule on the bundle', file: 'unmapped.cjs', options: {}, namesBundle: true },
];

const REQUIRE_IN_MODULE = `import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);`;
const megabytesOf = (file) => (fs.existsSync(file) ? formatNumber(fs.statSync(file).size / 2 ** 20) : '');

async function measureVariant(bench, { title, file, options, namesBundle }) {
  const outfile = path.join(bench.folder, 'dist', file);
  await build({
    entryPoints: [path.join(bench.folder, 'src/main.ts')],
    outfile,
    nodePaths: [inApps('../../node_modules')],
    bundle: true,
    minify: true,
    platform: 'node',
    banner: { js: options.format === 'esm' ? REQUIRE_IN_MODULE : '' },
    logLevel: 'error',
    ...options,
  });
  const config = [
    namesBundle ? { path: outfile, methods: ['*.grandTotal'] } : { path: 'src/cart.ts', methods: ['Cart.grandTotal'] },
  ];
  const run = async (subject) => ({
    ...(await runScript(bench, subject, { args: [outfile], config })),
    made: subject === 'bare' ? 0 : 1,
  });
  const { bare, ours } = await measure(bench, `a bundle: ${title}`, run, ['bare', 'ours']);
  const [wall, cpu, memory] = ['wallMs', 'cpuMs', 'peakMegabytes'].map((figure) => ours[figure] - bare[figure]);
  const holds = verdict(wall <= LIMIT_MS && memory <= LIMIT_MEGABYTES);
  const sizes = [outfile, `${outfile}.map`].map(megabytesOf);
  return [title, ...sizes, ...[wall, cpu, memory].map(formatNumber), `${LIMIT_MS} ms, ${LIMIT_MEGABYTES} MB`, holds];
}

export async function bundles(bench) {
  fs.mkdirSync(path.join(bench.folder, 'src'), { recursive: true });
  for (const [name, text] of Object.entries(SOURCES)) fs.writeFileSync(path.join(bench.folder, 'src', name), text);
  const rows = [];
  for (const variant of VARIANTS) rows.push(await measureVariant(bench, variant));
  const head = [
    'bundle',
    'MB',
    'map, MB',
    'ms above bare',
    'CPU ms above bare',
    'peak MB above bare',
    'limit',
    'holds',
  ];
  return ['### Bundles', METHOD, table(head, rows)];
}

import fs from 'node:fs';
import path from 'node:path';
import { comparison } from '../harness/comparison.mjs';
import { runScript } from '../harness/launch.mjs';
import { formatNumber } from '../harness/markdown.mjs';
import { measure } from '../harness/measure.mjs';
import { inApps } from '../harness/paths.mjs';
import { fileDefinition, TWO_ATTRIBUTES } from '../harness/rules.mjs';

const SIZES = { warmUpCalls: 20_000, calls: 100_000, burstSize: 100 };
/** An idle call is so short that fewer would drown in noise. */
const IDLE_SIZES = { ...SIZES, warmUpCalls: 200_000, calls: 2_000_000 };
const FILE = inApps('prices.js');
const PACKAGE = 'prices';
/** No pause of the machine makes a call this slow. A rule without wildcards never rests. */
const NEVER_SLOW = { minDurationMs: 60_000 };
const SAMPLE_NONE = { OTEL_TRACES_SAMPLER: 'parentbased_traceidratio', OTEL_TRACES_SAMPLER_ARG: '0' };

const METHOD = `${formatNumber(SIZES.calls)} calls with two attributes, after ${formatNumber(SIZES.warmUpCalls)} \
to warm up, in bursts of ${SIZES.burstSize} with a turn of the event loop between them. The time of a call is that of \
the whole loop on the app's thread, so it has what a subject does between bursts. All three make the span active \
through AsyncLocalStorage; ours also sets three \`code.*\` attributes. In the rows for idle and short calls, manual and \
peer trace the call. Idle, bare and ours make ${formatNumber(IDLE_SIZES.calls)} calls.`;

function writePackage(folder) {
  const root = path.join(folder, 'node_modules', PACKAGE);
  fs.cpSync(FILE, path.join(root, 'index.js'));
  fs.writeFileSync(path.join(root, 'package.json'), JSON.stringify({ name: PACKAGE, version: '1.0.0' }));
}

function measureCalls(bench, title, { name, from = FILE, isIdle = false, isSampled = true, isShort = false }) {
  const rule = {
    methodName: name,
    attributes: TWO_ATTRIBUTES,
    ...(isIdle && { enabled: false }),
    ...(isShort && NEVER_SLOW),
  };
  const app = {
    args: [inApps('calls.js'), JSON.stringify({ from, name, ...(isIdle ? IDLE_SIZES : SIZES) })],
    config: [from === FILE ? fileDefinition(FILE, rule) : { moduleName: from, mainModuleMethods: [rule] }],
    env: isSampled ? {} : SAMPLE_NONE,
  };
  const run = async (subject) => ({
    ...(await runScript(bench, subject, app)),
    made: subject === 'bare' || isIdle || isShort || !isSampled ? 0 : SIZES.warmUpCalls + SIZES.calls,
  });
  return measure(bench, title, run, isIdle || isShort ? ['bare', 'ours'] : undefined);
}

const timeOf = (what, results, limits) => ({ what: `${what}, µs`, results, figure: 'callMicroseconds', limits });

export async function calls(bench) {
  writePackage(bench.folder);
  const sync = await measureCalls(bench, 'sync calls', { name: 'total' });
  const idleSync = await measureCalls(bench, 'idle sync calls', { name: 'total', isIdle: true });
  const async = await measureCalls(bench, 'async calls', { name: 'totalAsync' });
  const idleAsync = await measureCalls(bench, 'idle async calls', { name: 'totalAsync', isIdle: true });
  const short = await measureCalls(bench, 'short calls', { name: 'total', isShort: true });
  const unsampled = await measureCalls(bench, 'calls that are not sampled', { name: 'total', isSampled: false });
  const promise = await measureCalls(bench, 'calls that return a promise', { name: 'totalPromise' });
  const exported = await measureCalls(bench, "calls of a package's export", { name: 'total', from: PACKAGE });
  const rows = [
    timeOf('a sync call', sync, { manual: 0.45, peer: 0.5 }),
    timeOf('an `async` call', async, { manual: 0.6 }),
    { what: 'CPU time of the process, sync calls, ms', results: sync, figure: 'cpuMs', limits: { peer: 0.5 } },
    { what: 'CPU time of the process, `async` calls, ms', results: async, figure: 'cpuMs', limits: { peer: 0.5 } },
    timeOf('a sync call under `enabled: false`', { ...sync, ...idleSync }, { manual: 0.02 }),
    timeOf('an `async` call under `enabled: false`', { ...async, ...idleAsync }),
    timeOf('a sync call that is dropped as short', { ...sync, ...short }, { manual: 0.15 }),
    timeOf('a sync call that is not sampled', unsampled),
    timeOf('not `async`, and returns a promise', promise, { manual: 0.8 }),
    timeOf("a sync call of a package's export", exported),
  ];
  return ['### Calls', METHOD, comparison(rows)];
}

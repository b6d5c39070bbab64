import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CONNECTIONS, sendLoad } from '../harness/load.mjs';
import { formatNumber, table, verdict } from '../harness/markdown.mjs';
import { measure } from '../harness/measure.mjs';
import { inProject } from '../harness/paths.mjs';
import { withReceiver } from '../harness/receiver.mjs';
import { SPANS_PER_REQUEST, withShop } from '../harness/shop.mjs';

const MAX_PAUSE_MS = 300;
const PHASE = { requests: Infinity, seconds: 2 };
const SLICE = { requests: Infinity, seconds: 0.2 };
const FLAGS = ['--inspect-port=0', '--require', inProject('bench/preloads/pauses.js')];
const BALLAST = ['--require', inProject('bench/preloads/ballast.js')];

/** A name without a wildcard never backs off. */
const NAMED = [
  'catalog.js:findProduct',
  ...['quote', 'netPrice', 'discount', 'tax'].map((name) => `pricing.js:${name}`),
];
const everyCall = (shop) => [...NAMED.map((target) => `${shop}/src/${target}`), '--limit', '100000000'];
const slowCalls = (shop) => [`${shop}/src/{catalog,pricing}.js:*`, '--min-duration', '50'];
const WAYS = {
  'every call makes a span': { argsFor: everyCall },
  '`*` with `--min-duration 50`': { argsFor: slowCalls },
  'the same, with 3 million objects in the heap': { argsFor: slowCalls, hasBallast: true },
};

const METHOD = `The Express app in \`fixtures/shop\` runs without a preload, and answers requests for a quote on \
${CONNECTIONS} connections as fast as it can. \`attach\` traces the ${SPANS_PER_REQUEST} functions of such a request, \
three of them private. A pause is the longest time between two turns of the event loop, which includes answering. \
The load and the command share the machine with the server.`;

function startAttach(node, pid, args) {
  const child = spawn(node, [inProject('dist/cli.js'), 'attach', pid, ...args], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const command = { child, output: '', exitCode: undefined };
  child.stderr.setEncoding('utf8').on('data', (text) => (command.output += text));
  once(child, 'close').then(([code, signal]) => (command.exitCode = code ?? signal));
  return command;
}

async function attachToShop({ node }, way, { port, pid, folder }) {
  const file = path.join(folder, 'pauses');
  async function takePause() {
    fs.rmSync(file, { force: true });
    process.kill(pid, 'SIGUSR2');
    while (!fs.statSync(file, { throwIfNoEntry: false })?.size) await sleep(5);
    return Number(fs.readFileSync(file, 'utf8'));
  }

  await sendLoad(port, PHASE);
  await takePause();
  const before = await sendLoad(port, PHASE);
  const pauseBefore = await takePause();

  const command = startAttach(node, pid, WAYS[way].argsFor(folder));
  while (command.exitCode === undefined && !command.output.includes('Tracing ')) await sendLoad(port, SLICE);
  // The first list may come while the agent still waits for calls, and V8 has to optimize the app's code again.
  await sendLoad(port, PHASE);
  const pauseIn = await takePause();
  const during = await sendLoad(port, PHASE);

  await takePause();
  command.child.kill('SIGINT');
  while (command.exitCode === undefined) await sendLoad(port, SLICE);
  if (
    command.exitCode !== 0 ||
    !command.output.includes(`Tracing ${SPANS_PER_REQUEST} functions`) ||
    command.output.includes('Out of reach')
  )
    throw new Error(`attach did not trace the shop:\n${command.output}`);
  await sendLoad(port, PHASE);
  const pauseOut = await takePause();
  const after = await sendLoad(port, PHASE);
  return { pauseBefore, pauseIn, pauseOut, before: before.perSecond, during: during.perSecond, after: after.perSecond };
}

export async function attach(bench) {
  if (process.platform !== 'linux') return ['### Attach', 'It works only on Linux.'];
  const run = (way) =>
    withReceiver((receiver) =>
      withShop(bench, 'bare', { receiver, flags: WAYS[way].hasBallast ? [...FLAGS, ...BALLAST] : FLAGS }, (shop) =>
        attachToShop(bench, way, shop),
      ),
    );
  const results = Object.entries(await measure(bench, 'attach to the shop', run, Object.keys(WAYS)));
  const pauses = results.map(([way, { pauseBefore, pauseIn, pauseOut }]) => [
    way,
    ...[pauseBefore, pauseIn, pauseOut].map(formatNumber),
    ...(WAYS[way].hasBallast
      ? ['', '']
      : [formatNumber(MAX_PAUSE_MS), verdict(Math.max(pauseIn, pauseOut) <= MAX_PAUSE_MS)]),
  ]);
  const rates = results.map(([way, { before, during, after }]) => [way, ...[before, during, after].map(formatNumber)]);
  return [
    '### Attach',
    METHOD,
    table(['longest pause, ms', 'before', 'attaching', 'leaving', 'limit', 'holds'], pauses),
    table(['requests a second', 'before', 'during', 'after'], rates),
  ];
}

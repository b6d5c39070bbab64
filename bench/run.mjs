// npm run bench. Markdown goes to standard output, and progress to standard error.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { heading } from './harness/heading.mjs';
import { openLedger } from './harness/ledger.mjs';
import { HELP, readOptions } from './harness/options.mjs';
import { attach } from './sections/attach.mjs';
import { bundles } from './sections/bundles.mjs';
import { calls } from './sections/calls.mjs';
import { everything } from './sections/everything.mjs';
import { scale } from './sections/scale.mjs';
import { server } from './sections/server.mjs';
import { soak } from './sections/soak.mjs';
import { start } from './sections/start.mjs';
import { workers } from './sections/workers.mjs';

const SECTIONS = { calls, everything, start, scale, bundles, server, attach, workers, soak };

const print = (blocks) => console.log(`${blocks.join('\n\n')}\n`);

function fail(message, exitCode) {
  console.error(message);
  process.exitCode = exitCode;
}

async function runSections(options) {
  // The peer matches files by their real paths, and the temporary folder may be behind a symlink.
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'otel-nocode-bench-')));
  const ledger = openLedger();
  try {
    print(heading(options));
    for (const name of options.sections) print(await SECTIONS[name]({ ...options, folder, ledger }));
    print(ledger.describe());
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
  for (const fault of ledger.faults) fail(fault, 1);
}

async function main() {
  let options;
  try {
    options = readOptions(Object.keys(SECTIONS));
  } catch (error) {
    return fail(`${error.message}\nSee npm run bench -- --help`, 2);
  }
  if (options.help) return console.log(HELP);
  await runSections(options).catch((error) => fail(`The benchmark failed: ${error.message}`, 1));
}

await main();

// Starts worker threads that each make one span, and reports the memory of the process once all have settled.
const { Worker, isMainThread, parentPort } = require('node:worker_threads');
const { once } = require('node:events');
const { setTimeout: sleep } = require('node:timers/promises');

const SETTLE_MS = 3000;

async function main() {
  const workers = Array.from({ length: Number(process.argv[2]) }, () => new Worker(__filename));
  await Promise.all(workers.map((worker) => once(worker, 'message')));
  await sleep(SETTLE_MS);
  require('./report').report({ megabytes: process.memoryUsage.rss() / 2 ** 20 });
  for (const worker of workers) worker.postMessage('end');
}

if (isMainThread) {
  main();
} else {
  require('./prices').total({ id: 'u-17', cents: 3 }, 2);
  parentPort.once('message', () => {}).postMessage('ready');
}

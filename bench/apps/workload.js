// Times a piece of real work whose every function has a probe, once it is warm.
const { setImmediate: nextTurn } = require('node:timers/promises');
const { report } = require('./report');

const WARM_UP_MS = 4000;
const MEASURE_MS = 3000;

const work = require(process.argv[2]);

async function timeFor(limitMs) {
  const start = performance.now();
  let runs = 0;
  do {
    work();
    runs++;
    await nextTurn();
  } while (performance.now() - start < limitMs);
  return (performance.now() - start) / runs;
}

timeFor(WARM_UP_MS)
  .then(() => timeFor(MEASURE_MS))
  .then((runMs) => report({ runMs }));

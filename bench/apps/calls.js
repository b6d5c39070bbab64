// Calls one function in bursts. The time is that of the whole loop, so it has what a subject does between bursts.
const { createRequire } = require('node:module');
const path = require('node:path');
const { setImmediate: nextTurn } = require('node:timers/promises');
const { pick } = require('./pick');
const { report } = require('./report');

const { from, name, warmUpCalls, calls, burstSize } = JSON.parse(process.argv[2]);
const total = pick(createRequire(path.resolve('app.js'))(from), name);
const user = { id: 'u-17', cents: 3 };

function syncBurst() {
  let sum = 0;
  for (let call = 0; call < burstSize; call++) sum += total(user, 2);
  return sum;
}

async function asyncBurst() {
  let sum = 0;
  for (let call = 0; call < burstSize; call++) sum += await total(user, 2);
  return sum;
}

async function timeCalls(count) {
  const burst = name === 'total' ? syncBurst : asyncBurst;
  const start = performance.now();
  let sum = 0;
  for (let made = 0; made < count; made += burstSize) {
    sum += await burst();
    await nextTurn();
  }
  if (sum !== count * user.cents * 2) throw new Error(`${name} gave wrong results.`);
  return performance.now() - start;
}

async function main() {
  await timeCalls(warmUpCalls);
  report({ callMicroseconds: (1000 * (await timeCalls(calls))) / calls });
}

main();

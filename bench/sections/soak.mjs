import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { sendLoad } from '../harness/load.mjs';
import { formatNumber, table, verdict } from '../harness/markdown.mjs';
import { withReceiver } from '../harness/receiver.mjs';
import { SPANS_PER_REQUEST, withShop } from '../harness/shop.mjs';

const PER_SECOND = 2000;
const PERIODS = 10;
const OUTAGE = { first: 2, last: 5 };
const SAMPLES_PER_PERIOD = 5;
const SPARE_SECONDS = 60;

/** Memory has levelled off in a period if its peak is at most so many times that of two periods before. */
const MOST_GROWTH = 1.1;

const methodOf = (seconds) => `Our server alone, for ${seconds} seconds at up to ${formatNumber(PER_SECOND)} requests \
a second, with ${SPANS_PER_REQUEST} spans each. While the collector is stopped, its port refuses connections.`;

const isInOutage = (period) => period >= OUTAGE.first && period <= OUTAGE.last;

async function residentMegabytes(pid) {
  const { stdout } = await promisify(execFile)('ps', ['-o', 'rss=', '-p', String(pid)]);
  return Number(stdout) / 1024;
}

async function loadForPeriod({ port, pid }, periodSeconds) {
  const seconds = periodSeconds / SAMPLES_PER_PERIOD;
  const period = { requests: 0, megabytes: 0 };
  for (let sample = 0; sample < SAMPLES_PER_PERIOD; sample++) {
    const { answered } = await sendLoad(port, { requests: seconds * PER_SECOND, seconds, perSecond: PER_SECOND });
    period.requests += answered;
    period.megabytes = Math.max(period.megabytes, await residentMegabytes(pid));
  }
  return period;
}

function soakShop(bench) {
  const timeLimitMs = 1000 * (bench.seconds + SPARE_SECONDS);
  return withReceiver(async (receiver) => {
    const { periods, stderr } = await withShop(bench, 'ours', { receiver, timeLimitMs }, async (shop) => {
      const periods = [];
      for (let period = 0; period < PERIODS; period++) {
        if (period === OUTAGE.first) receiver.stop();
        if (period === OUTAGE.last + 1) await receiver.start();
        periods.push({ ...(await loadForPeriod(shop, bench.seconds / PERIODS)), received: receiver.spans });
      }
      return { periods };
    });
    const made = SPANS_PER_REQUEST * periods.reduce((sum, { requests }) => sum + requests, 0);
    // Each warning gives the count so far.
    const reported = Number([...stderr.matchAll(/dropped (\d+) span/g)].at(-1)?.[1] ?? 0);
    return { periods, spans: { made, received: receiver.spans, reported } };
  });
}

function timeline(periods, seconds) {
  const rows = periods.map(({ requests, received, megabytes }, period) => [
    formatNumber(((period + 1) * seconds) / PERIODS),
    isInOutage(period) ? 'stopped' : 'running',
    ...[requests, received, megabytes].map(formatNumber),
  ]);
  return table(['until second', 'collector', 'requests', 'spans received so far', 'peak memory, MiB'], rows);
}

function findings(periods, { made, received, reported }) {
  const growthRow = (what, period) => {
    const growth = periods[period].megabytes / periods[period - 2].megabytes;
    return [what, growth.toFixed(2), String(MOST_GROWTH), verdict(growth <= MOST_GROWTH)];
  };
  const sum = `${formatNumber(received)} + ${formatNumber(reported)}`;
  const rows = [
    growthRow('growth of memory in the second half of the outage', OUTAGE.last),
    growthRow('growth of memory in the last fifth of the run', PERIODS - 1),
    ['spans received + reported as dropped', sum, `${formatNumber(made)} made`, verdict(received + reported === made)],
  ];
  return table(['what', 'ours', 'limit', 'holds'], rows);
}

export async function soak(bench) {
  console.error(`Soaking the shop for ${bench.seconds} seconds`);
  const { periods, spans } = await soakShop(bench);
  bench.ledger.enter('the soak', 'ours', spans);
  return ['### Soak', methodOf(bench.seconds), timeline(periods, bench.seconds), findings(periods, spans)];
}

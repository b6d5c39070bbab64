import { comparison } from '../harness/comparison.mjs';
import { CONNECTIONS, sendLoad } from '../harness/load.mjs';
import { formatNumber, table, verdict } from '../harness/markdown.mjs';
import { measure } from '../harness/measure.mjs';
import { withReceiver } from '../harness/receiver.mjs';
import { SPANS_PER_REQUEST, withShop } from '../harness/shop.mjs';

const WARM_UP = { requests: 4000, seconds: 15 };
const LOAD = { requests: 8000, seconds: 30 };

const METHOD = `${formatNumber(LOAD.requests)} requests for a quote from the Express app in \`fixtures/shop\`, after \
${formatNumber(WARM_UP.requests)} to warm up, on ${CONNECTIONS} connections that each wait for their answer. All three \
trace the same ${SPANS_PER_REQUEST} functions, nested, and none makes HTTP spans. Ours runs the app as it is. For \
manual each function is wrapped by hand; for the peer, which sees only exports, each is exported and called through \
its export. The load and the receiver share the machine with the server.`;

const EVERYTHING = { methodName: '**', minDurationMs: 5 };
const MAX_LOSS = 0.1;

function loadShop(bench, subject, rule) {
  return withReceiver(async (receiver) => {
    const { warmUp, load } = await withShop(bench, subject, { receiver, rule }, async ({ port }) => ({
      warmUp: await sendLoad(port, WARM_UP),
      load: await sendLoad(port, LOAD),
    }));
    if (rule) return load;
    const made = subject === 'bare' ? 0 : SPANS_PER_REQUEST * (warmUp.answered + load.answered);
    return { ...load, made, received: receiver.spans };
  });
}

async function measureEverything(bench) {
  const run = (subject) => loadShop(bench, subject, EVERYTHING);
  const { bare, ours } = await measure(bench, 'the shop with every function traced', run, ['bare', 'ours']);
  const loss = 1 - ours.perSecond / bare.perSecond;
  const figures = [bare.perSecond, ours.perSecond, 100 * loss, 100 * MAX_LOSS].map(formatNumber);
  const row = ['requests a second under `**` with `minDurationMs: 5`', ...figures, verdict(loss <= MAX_LOSS)];
  return table(['what', 'bare', 'ours', 'lost, %', 'limit', 'holds'], [row]);
}

export async function server(bench) {
  const results = await measure(bench, 'the shop under load', (subject) => loadShop(bench, subject));
  const rows = [
    { what: 'requests a second', results, figure: 'perSecond', isCost: false },
    { what: 'time for each request, µs', results, figure: 'requestMicroseconds' },
    { what: '99th-percentile latency, ms', results, figure: 'p99Ms' },
  ];
  return ['### Server', METHOD, comparison(rows), await measureEverything(bench)];
}

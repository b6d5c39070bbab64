import { runScript } from '../harness/launch.mjs';
import { formatNumber, table } from '../harness/markdown.mjs';
import { measure } from '../harness/measure.mjs';
import { inApps } from '../harness/paths.mjs';
import { fileDefinition } from '../harness/rules.mjs';

const WORKERS = 8;

const METHOD = `${WORKERS} worker threads make one span each. The cost of an export thread is the resident memory of \
the process, less that under \`OTEL_TRACES_EXPORTER=none\`, for each worker.`;

async function measureMemory(bench, exporter) {
  const app = {
    args: [inApps('workers.js'), String(WORKERS)],
    config: [fileDefinition(inApps('prices.js'), { methodName: 'total' })],
    env: { OTEL_TRACES_EXPORTER: exporter },
  };
  const run = async (subject) => ({
    ...(await runScript(bench, subject, app)),
    made: exporter === 'none' ? 0 : WORKERS,
  });
  return (await measure(bench, `worker threads with the exporter ${exporter}`, run, ['ours'])).ours.megabytes;
}

export async function workers(bench) {
  const [without, withExport] = [await measureMemory(bench, 'none'), await measureMemory(bench, 'otlp')];
  const row = [without, withExport, (withExport - without) / WORKERS].map((figure) => formatNumber(figure));
  return [
    '### Worker threads',
    METHOD,
    table(['without export, MiB', 'with it, MiB', 'each export thread, MiB'], [row]),
  ];
}

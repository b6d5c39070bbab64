import http from 'node:http';
import type { Resource } from '@opentelemetry/resources';
import { warn } from '../../../base/warn';
import { releaseBatch, takeBatch, takeDroppedCount, type Batch, type SharedBatchBuffer } from '../batch-buffer';
import { readMeasurement, readRecords } from '../records';
import type { MetricSettings, ExporterSettings } from '../settings';
import { createAggregator, type Aggregator } from './aggregator';
import { reportDropped } from './loss-report';
import { openExporter, type Pipeline } from './pipeline';
import { POINT_ENCODINGS, toPoints } from './point-encodings';
import { openQueue } from './queue';

const TOO_MANY = {
  what: 'calls are measured faster than they can be added up',
  remedy: 'Take "metrics" off the rules for the most frequent calls.',
};

/** What a flush keeps of its time for sending, if adding up would take it all. */
const TIME_TO_SEND_MS = 1000;

export function startMetrics(settings: MetricSettings, buffer: SharedBatchBuffer, resource: Resource): Pipeline {
  const backlog: Batch[] = [];
  const pushers = settings.exporters.map((exporter) => pushMetrics(exporter, settings, resource, catchUp));
  const aggregators = pushers.map(({ aggregator }) => aggregator);
  if (settings.prometheus) aggregators.push(servePrometheus(settings.prometheus, resource, catchUp));

  function addUp(batch: Batch): void {
    const measurements = readRecords(batch, readMeasurement);
    for (const aggregator of aggregators) aggregator.record(measurements);
    releaseBatch(buffer, batch);
  }

  /** A backlog can take seconds, so each batch gets a turn of the event loop, and spans go on leaving in between. */
  function workOffBacklog(): void {
    const batch = backlog.shift();
    if (batch) addUp(batch);
    if (backlog.length > 0) setImmediate(workOffBacklog);
  }

  function accept(batch: Batch): void {
    if (backlog.push(batch) === 1) setImmediate(workOffBacklog);
  }

  function countDropped(count: number): void {
    if (count > 0) reportDropped('the export thread', TOO_MANY, count, 'measurement');
  }

  function catchUp(): void {
    const batch = takeBatch(buffer);
    // A gauge keeps its last value, so a batch must not overtake another.
    if (batch) (backlog.length > 0 ? accept : addUp)(batch);
    countDropped(takeDroppedCount(buffer));
  }

  return {
    accept,
    async flush(deadline) {
      catchUp();
      while (backlog.length > 0 && performance.now() < deadline - TIME_TO_SEND_MS) await new Promise(setImmediate);
      for (const batch of backlog.splice(0)) {
        releaseBatch(buffer, batch);
        countDropped(batch.count);
      }
      await Promise.all(pushers.map((pusher) => pusher.flush(deadline)));
    },
  };
}

/** Sends metrics to one exporter at each interval. `catchUp` brings the aggregator up to date. */
export function pushMetrics(
  exporter: ExporterSettings,
  settings: MetricSettings,
  resource: Resource,
  catchUp: () => void,
): { aggregator: Aggregator; flush(deadline: number): Promise<void> } {
  const aggregator = createAggregator(resource, settings);
  const queue = openQueue(openExporter(exporter, POINT_ENCODINGS), Infinity);

  async function push(): Promise<void> {
    const points = toPoints(await aggregator.collect());
    if (points.length > 0) queue.add({ count: points.length, read: () => points, release() {} });
  }

  setInterval(() => {
    catchUp();
    // While a collection waits, the aggregator goes on adding up: that loses no count and takes no more memory.
    if (queue.isEmpty()) void push();
  }, settings.interval);

  return {
    aggregator,
    async flush(deadline) {
      if (aggregator.hasNewData()) await push();
      await queue.flush(deadline);
    },
  };
}

/** Serves `/metrics`. `catchUp` brings the aggregator up to date before each scrape. */
export function servePrometheus(
  { host, port }: { host: string; port: number },
  resource: Resource,
  catchUp: () => void,
): Aggregator {
  const aggregator = createAggregator(resource);
  const { PrometheusSerializer } = require('./prometheus-text.entry') as typeof import('./prometheus-text.entry');
  const serializer = new PrometheusSerializer();
  const server = http.createServer(async (request, response) => {
    if (request.url?.split('?')[0] !== '/metrics') return void response.writeHead(404).end();
    catchUp();
    const text = serializer.serialize(await aggregator.collect());
    response.writeHead(200, { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' }).end(text);
  });
  server.on('error', ({ code }: NodeJS.ErrnoException) =>
    warn(
      `cannot serve metrics to Prometheus on ${host}:${port} (${code}). Set OTEL_EXPORTER_PROMETHEUS_HOST and ` +
        'OTEL_EXPORTER_PROMETHEUS_PORT to a free address, or use OTLP where several processes or threads have metrics.',
    ),
  );
  server.listen(port, host);
  return aggregator;
}

import type { Attributes } from '@opentelemetry/api';
import { type Batch, releaseBatch, type SharedBatchBuffer, takeBatch, takeDroppedCount } from '../batch-buffer';
import { type Measurement, readMeasurement, readRecords } from '../records';
import type { ExporterSettings, MetricSettings } from '../settings';
import { createAggregator } from './aggregator';
import { reportUncounted } from './loss-report';
import { createExporter, type Pipeline } from './pipeline';
import { POINT_ENCODINGS, toPoints } from './point-encodings';
import { createQueue } from './queue';

interface PushExporter {
  record(measurements: Measurement[]): void;
  flush: Pipeline['flush'];
}

/** What a flush keeps of its time for sending, if adding up would take it all. */
const TIME_TO_SEND_MS = 1000;
const MAX_QUEUED_POINTS = 100_000;
/** With this many deltas waiting, the aggregator goes on adding up: that loses no count and takes no more memory. */
const MAX_DELTA_BACKLOG = 10_000;

export function startMetrics(
  settings: MetricSettings,
  buffer: SharedBatchBuffer,
  resource: Attributes,
  pointAttributes: Attributes,
): Pipeline {
  const backlog: Batch[] = [];
  const pushExporters = settings.exporters.map(startPushing);
  const { servePrometheus } = require('./prometheus') as typeof import('./prometheus');
  const prometheus = servePrometheus(settings.prometheus, resource, catchUp);

  /** Sends metrics to one exporter at each interval. */
  function startPushing(exporter: ExporterSettings): PushExporter {
    const aggregator = createAggregator(resource, settings);
    const queue = createQueue(createExporter(exporter, POINT_ENCODINGS), { maxItems: MAX_QUEUED_POINTS });

    async function push(): Promise<void> {
      const points = toPoints(await aggregator.collect(), pointAttributes);
      // Cumulative points hold all that the earlier ones did.
      if (!settings.asDeltas) queue.clear();
      if (points.length > 0) queue.add(points);
    }

    setInterval(() => {
      catchUp();
      if (settings.asDeltas ? queue.backlog() < MAX_DELTA_BACKLOG : !queue.isSending()) void push();
    }, settings.interval);

    return {
      record: aggregator.record,
      async flush(deadline, isFinal) {
        if (aggregator.hasNewData()) await push();
        await queue.flush(deadline, isFinal);
      },
    };
  }

  function addUp(batch: Batch): void {
    const measurements = pushExporters.length > 0 ? readRecords(batch, readMeasurement) : [];
    for (const exporter of pushExporters) exporter.record(measurements);
    prometheus?.accept(batch);
    releaseBatch(buffer, batch);
  }

  /** A backlog can take seconds, so each batch gets a turn of the event loop, and spans go on leaving in between. */
  function processBacklog(): void {
    const batch = backlog.shift();
    if (batch) addUp(batch);
    if (backlog.length > 0) setImmediate(processBacklog);
  }

  function accept(batch: Batch): void {
    if (backlog.push(batch) === 1) setImmediate(processBacklog);
  }

  /** Brings the aggregators up to date. */
  function catchUp(): void {
    const batch = takeBatch(buffer);
    // A gauge keeps its last value, so a batch must not overtake another.
    if (batch) (backlog.length > 0 ? accept : addUp)(batch);
    reportUncounted(takeDroppedCount(buffer));
  }

  return {
    accept,
    async flush(deadline, isFinal) {
      catchUp();
      while (backlog.length > 0 && performance.now() < deadline - TIME_TO_SEND_MS) await new Promise(setImmediate);
      for (const batch of isFinal ? backlog.splice(0) : []) {
        releaseBatch(buffer, batch);
        reportUncounted(batch.count);
      }
      await Promise.all([prometheus?.flush(), ...pushExporters.map((exporter) => exporter.flush(deadline, isFinal))]);
    },
  };
}

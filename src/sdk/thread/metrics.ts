import type { Resource } from '@opentelemetry/resources';
import type { MetricSettings } from '../delivery/settings';
import { releaseBatch, takeBatch, takeDroppedCount, type Batch, type Tray } from '../delivery/tray';
import { reportDropped } from './loss-report';
import type { Pipeline } from './pipeline';
import { servePrometheus } from './prometheus';
import { pushMetrics } from './push-metrics';
import { readMeasurement, readRecords } from './read-records';

const TOO_MANY = {
  what: 'calls are measured faster than they can be added up',
  remedy: 'Take "metrics" off the rules for the most frequent calls.',
};

/** What a flush keeps of its time for sending, if adding up would take it all. */
const TIME_TO_SEND_MS = 1000;

export function startMetrics(settings: MetricSettings, tray: Tray, resource: Resource): Pipeline {
  const backlog: Batch[] = [];
  const pushers = settings.exporters.map((exporter) => pushMetrics(exporter, settings, resource, catchUp));
  const aggregators = pushers.map(({ aggregator }) => aggregator);
  if (settings.prometheus) aggregators.push(servePrometheus(settings.prometheus, resource, catchUp));

  function addUp(batch: Batch): void {
    const measurements = readRecords(batch, readMeasurement);
    for (const aggregator of aggregators) aggregator.record(measurements);
    releaseBatch(tray, batch);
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
    const batch = takeBatch(tray);
    // A gauge keeps its last value, so a batch must not overtake another.
    if (batch) (backlog.length > 0 ? accept : addUp)(batch);
    countDropped(takeDroppedCount(tray));
  }

  return {
    accept,
    async flush(deadline) {
      catchUp();
      while (backlog.length > 0 && performance.now() < deadline - TIME_TO_SEND_MS) await new Promise(setImmediate);
      for (const batch of backlog.splice(0)) {
        releaseBatch(tray, batch);
        countDropped(batch.count);
      }
      await Promise.all(pushers.map((pusher) => pusher.flush(deadline)));
    },
  };
}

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

export function startMetrics(settings: MetricSettings, tray: Tray, resource: Resource): Pipeline {
  const pushers = settings.exporters.map((exporter) => pushMetrics(exporter, settings, resource, emptyTray));
  const aggregators = pushers.map(({ aggregator }) => aggregator);
  if (settings.prometheus) aggregators.push(servePrometheus(settings.prometheus, resource, emptyTray));

  function accept(batch: Batch): void {
    const measurements = readRecords(batch, readMeasurement);
    for (const aggregator of aggregators) aggregator.record(measurements);
    releaseBatch(tray, batch);
  }

  function emptyTray(): void {
    const batch = takeBatch(tray);
    if (batch) accept(batch);
    const dropped = takeDroppedCount(tray);
    if (dropped > 0) reportDropped('the export thread', TOO_MANY, dropped, 'measurement');
  }

  return {
    accept,
    async flush(deadline) {
      emptyTray();
      await Promise.all(pushers.map((pusher) => pusher.flush(deadline)));
    },
  };
}

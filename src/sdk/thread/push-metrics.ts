import type { Resource } from '@opentelemetry/resources';
import type { ExporterSettings, MetricSettings } from '../delivery/settings';
import { createAggregator, type Aggregator } from './aggregator';
import { openExporter } from './exporter';
import { POINT_ENCODINGS, toPoints } from './point-encodings';
import { openQueue } from './queue';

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
      if (aggregator.hasNews()) await push();
      await queue.flush(deadline);
    },
  };
}

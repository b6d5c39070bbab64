import type { Resource } from '@opentelemetry/resources';
import type { ReadableSpan } from '@opentelemetry/sdk-trace';
import { releaseBatch, takeBatch, takeDroppedCount, type Batch, type SharedBatchBuffer } from '../batch-buffer';
import { readRecords, readSpan } from '../records';
import type { TraceSettings } from '../settings';
import { openExporter, type Pipeline } from './pipeline';
import { openQueue } from './queue';
import { toReadableSpans, SPAN_ENCODINGS } from './span-encodings';

/** The buffer is polled, so a delay of 0 must not spin. */
const MIN_DELAY_MS = 10;

export function startTraces(settings: TraceSettings, buffer: SharedBatchBuffer, resource: Resource): Pipeline {
  const queues = settings.exporters.map((exporter) =>
    openQueue(openExporter(exporter, SPAN_ENCODINGS), settings.queueSize),
  );

  function accept(batch: Batch): void {
    const read = (): ReadableSpan[] => toReadableSpans(readRecords(batch, readSpan), resource);
    let holders = queues.length;
    const release = (): void => {
      if (--holders === 0) releaseBatch(buffer, batch);
    };
    for (const queue of queues) queue.add({ count: batch.count, read, release });
  }

  function drainBuffer(): void {
    const batch = takeBatch(buffer);
    if (batch) accept(batch);
    const dropped = takeDroppedCount(buffer);
    if (dropped > 0) for (const queue of queues) queue.countOverflow(dropped);
  }

  setInterval(drainBuffer, Math.max(settings.delay, MIN_DELAY_MS));
  return {
    accept,
    async flush(deadline) {
      drainBuffer();
      await Promise.all(queues.map((queue) => queue.flush(deadline)));
    },
  };
}

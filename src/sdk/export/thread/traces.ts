import type { Attributes } from '@opentelemetry/api';
import {
  type Batch,
  isNearlyFull,
  releaseBatch,
  type SharedBatchBuffer,
  takeBatch,
  takeDroppedCount,
} from '../batch-buffer';
import type { TraceSettings } from '../settings';
import { spanRange } from './otlp-values';
import { createExporter, type Pipeline } from './pipeline';
import { createQueue } from './queue';
import { spanEncodings } from './span-encodings';

/** The buffer is polled, so a delay of 0 must not spin. */
const MIN_DELAY_MS = 10;

export function startTraces(settings: TraceSettings, buffer: SharedBatchBuffer, resource: Attributes): Pipeline {
  const limits = { maxItems: settings.queueSize, isNearlyFull: () => isNearlyFull(buffer) };
  const queues = settings.exporters.map((each) => createQueue(createExporter(each, spanEncodings(resource)), limits));

  function accept(batch: Batch): void {
    let holders = queues.length;
    const release = (): void => {
      if (--holders === 0) releaseBatch(buffer, batch);
    };
    for (const queue of queues) queue.add(spanRange(batch), release);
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
    async flush(deadline, isFinal) {
      drainBuffer();
      await Promise.all(queues.map((queue) => queue.flush(deadline, isFinal)));
    },
  };
}

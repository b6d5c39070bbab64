// The export thread. It encodes and sends what the app's thread puts in the buffers.
import { parentPort, receiveMessageOnPort, workerData, type MessagePort } from 'node:worker_threads';
import { reasonOf, warn } from '../../../base/warn';
import { serveFlushRequests, closeFlushChannel, EXIT_TIMEOUT_MS } from '../flush-channel';
import type { Signal, ThreadData, ThreadMessage } from '../thread-handle';
import { reportAfter } from './loss-report';
import type { Pipeline } from './pipeline';
import { describeResource } from './resource';
import { startTraces } from './traces';

/** Leaves time to start this thread and to report, before the app's thread stops waiting. */
const FLUSH_TIMEOUT_MS = EXIT_TIMEOUT_MS - 700;

const data = workerData as ThreadData;
const port = parentPort as MessagePort;

// The app's thread may be blocked in a flush, where it would not hear of this.
process.on('uncaughtException', (error) => {
  warn(`the export thread stopped (${reasonOf(error)}), so spans and metrics are not sent. Restart the app.`);
  closeFlushChannel(data.channel);
  process.exit(1);
});

const resource = describeResource(data.app, data.resourceAttributes);
const pipelines: Partial<Record<Signal, Pipeline>> = {
  traces: startTraces(data.traces, data.buffers.traces, resource),
};

function receive(message: ThreadMessage): void {
  if ('batch' in message) return pipelines[message.signal]?.accept(message.batch);
  const { startMetrics } = require('./metrics') as typeof import('./metrics');
  pipelines.metrics = startMetrics(message.metrics, data.buffers.metrics, resource);
}

async function flush(): Promise<void> {
  const deadline = performance.now() + FLUSH_TIMEOUT_MS;
  for (let posted; (posted = receiveMessageOnPort(port));) receive(posted.message);
  // When the main thread exits, a worker that is still making spans must not keep its flush going.
  port.off('message', receive);
  await Promise.all(Object.values(pipelines).map((pipeline) => pipeline.flush(deadline)));
  port.on('message', receive);
}

port.on('message', receive);
void serveFlushRequests(data.channel, () => reportAfter(flush));

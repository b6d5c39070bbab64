// The export thread. It encodes and sends what the app's thread puts in the shared buffers.
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { Attributes } from '@opentelemetry/api';
import { reasonOf, warn } from '../../../base/warn';
import { closeFlushChannel, EXIT_TIMEOUT_MS, serveFlushRequests } from '../flush-channel';
import type { Signal, ThreadData, ThreadMessage } from '../thread-handle';
import { addBundle } from './bundles';
import { reportAfter } from './loss-report';
import type { Pipeline } from './pipeline';
import { describeResource, detectAttributes } from './resource';
import { startTraces } from './traces';

/** Leaves time to start this thread and to report, before the app's thread stops waiting. */
const FLUSH_TIMEOUT_MS = EXIT_TIMEOUT_MS - 700;

const { app, buffers, channel } = workerData as ThreadData;
const port = parentPort as MessagePort;
const pipelines: Partial<Record<Signal, Pipeline>> = {};
let detected: Attributes = {};

// The app's thread may be blocked in a flush, where it would not hear of this.
process.on('uncaughtException', (error) => {
  warn(`the export thread stopped (${reasonOf(error)}), so spans and metrics are not sent. Restart the app.`);
  closeFlushChannel(channel);
  process.exit(1);
});

function receive(message: ThreadMessage): void {
  if ('batch' in message) return pipelines[message.signal]?.accept(message.batch);
  if ('bundle' in message) return addBundle(message.bundle, message.code);
  const resource = describeResource(app, detected, message.resource);
  if ('traces' in message) {
    pipelines.traces = startTraces(message.traces, buffers.traces, resource);
  } else if ('metrics' in message) {
    const { startMetrics } = require('./metrics') as typeof import('./metrics');
    pipelines.metrics = startMetrics(message.metrics, buffers.metrics, resource, message.pointAttributes);
  } else {
    (require('./prometheus') as typeof import('./prometheus')).servePrometheus(message.prometheus, resource);
  }
}

const ready = detectAttributes().then((attributes) => {
  detected = attributes;
  port.on('message', receive);
});

async function flush(isFinal: boolean): Promise<void> {
  const deadline = performance.now() + FLUSH_TIMEOUT_MS;
  await ready;
  for (let posted; (posted = receiveMessageOnPort(port));) receive(posted.message);
  // When the main thread exits, a worker that is still making spans must not keep its flush going.
  port.off('message', receive);
  await Promise.all(Object.values(pipelines).map((pipeline) => pipeline.flush(deadline, isFinal)));
  port.on('message', receive);
}

void serveFlushRequests(channel, (isFinal) => (isFinal ? reportAfter(() => flush(true)) : flush(false)));

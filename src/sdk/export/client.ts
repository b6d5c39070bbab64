import { isMainThread, threadId } from 'node:worker_threads';
import type { Attributes } from '@opentelemetry/api';
import { untraced } from '../../base/own-work';
import { appLocation } from '../../base/process-wide';
import { reasonOf, warn } from '../../base/warn';
import type { Instrument } from '../../config/types';
import { createAppender, createBatchBuffer } from './batch-buffer';
import type { BatchWriter } from './batch-codec';
import { type Environment, warnOfLateLengthLimit } from './env';
import { type ExportClient, type FinishedSpan, type Measurement, writeMeasurement, writeSpan } from './records';
import {
  namesPrometheus,
  readMetricSettings,
  readPrometheusAddress,
  readResourceAttributes,
  readTraceSettings,
} from './settings';
import { createThreadHandle, type Signal } from './thread-handle';

interface Options {
  readonly hasMetrics: boolean;
  readonly onMeasurement: () => void;
  readonly readEnv: () => Environment;
}

type Sink<T> = (record: T) => void;

const MEASUREMENTS_IN_BATCH = 4096;
/** By then an app has loaded its `.env` file. */
const LATE_PROMETHEUS_CHECK_MS = 1000;

const plainInstruments = new WeakMap<Instrument, Instrument>();

/** A copy without the fields that a rule adds. Always the same one, so that a batch holds it once. */
function plainInstrument(given: Instrument): Instrument {
  const { name, type, unit, description, boundaries } = given;
  if (!plainInstruments.has(given)) plainInstruments.set(given, { name, type, unit, description, boundaries });
  return plainInstruments.get(given) as Instrument;
}

/** Threads and cluster workers count for themselves, yet inherit one `service.instance.id`. This keeps their series apart. */
function writerAttributes(resource: Attributes): Attributes {
  if (resource['service.instance.id'] === undefined) return {};
  if (!isMainThread) return { 'process.pid': process.pid, 'thread.id': threadId };
  const isClusterWorker = process.send && (require('node:cluster') as { isWorker: boolean }).isWorker;
  return isClusterWorker ? { 'process.pid': process.pid } : {};
}

/** Calls `open` at the first record. Nothing that goes wrong reaches the app. */
function lazySink<T>(open: () => Sink<T>): Sink<T> {
  let sink: Sink<T> | undefined;
  return (record) => {
    try {
      (sink ??= untraced(open))(record);
    } catch (error) {
      warnOfLoss(error);
    }
  };
}

function warnOfLoss(error: unknown): void {
  try {
    warn(`a span or measurement was lost (${reasonOf(error)}). Look for runaway recursion or a lack of memory.`);
  } catch {
    // The stack has no room for the warning either.
  }
}

/** Each signal reads its variables at its first record, so that a `.env` file counts. The thread starts then too. */
export function createExportClient({ hasMetrics, onMeasurement, readEnv }: Options): ExportClient {
  const buffers = { traces: createBatchBuffer(), metrics: createBatchBuffer() };
  const thread = createThreadHandle({ buffers, app: appLocation() });

  function sinkFor<T>(signal: Signal, batchSize: number, write: (writer: BatchWriter, record: T) => void): Sink<T> {
    const append = createAppender(buffers[signal], batchSize, write, (batch) => thread.post({ signal, batch }));
    return (record) => {
      if (thread.ensureStarted()) append(record);
    };
  }

  const send = lazySink<FinishedSpan>(() => {
    const env = readEnv();
    warnOfLateLengthLimit(env);
    const traces = readTraceSettings(env);
    if (traces.exporters.length === 0) return () => {};
    thread.post({ traces, resource: readResourceAttributes(env) });
    return sinkFor('traces', traces.batchSize, writeSpan);
  });

  let hasReadMetricSettings = false;
  let isServing = false;
  const measure = lazySink<Measurement>(() => {
    const env = readEnv();
    const metrics = readMetricSettings(env);
    const resource = readResourceAttributes(env);
    hasReadMetricSettings = true;
    if (metrics.exporters.length === 0 && !metrics.prometheus && !isServing) return () => {};
    thread.post({ metrics, resource, pointAttributes: writerAttributes(resource) });
    return sinkFor('metrics', MEASUREMENTS_IN_BATCH, writeMeasurement);
  });

  /** Prometheus may scrape before the first call. */
  const serveEarly = lazySink<void>(() => () => {
    const env = readEnv();
    if (hasReadMetricSettings || !namesPrometheus(env)) return;
    isServing = true;
    thread.post({ prometheus: readPrometheusAddress(env), resource: readResourceAttributes(env) });
    thread.ensureStarted();
  });
  if (hasMetrics) {
    if (namesPrometheus(process.env)) serveEarly();
    setTimeout(() => namesPrometheus(process.env) && untraced(serveEarly), LATE_PROMETHEUS_CHECK_MS).unref();
  }

  return {
    send,
    recorder(given) {
      const instrument = plainInstrument(given);
      return (value, attributes) => {
        onMeasurement();
        measure({ instrument, value, attributes });
      };
    },
    flush: thread.flush,
    flushSync: thread.flushSync,
  };
}

import { appLocation } from '../../base/process-wide';
import { untraced } from '../../base/own-work';
import { reasonOf, warn } from '../../base/warn';
import type { Instrument } from '../../config/types';
import { createBatchBuffer, createAppender } from './batch-buffer';
import type { BatchWriter } from './batch-codec';
import type { Environment } from './env';
import { type ExportClient, writeMeasurement, writeSpan, type Measurement } from './records';
import { readMetricSettings, readResourceAttributes, readTraceSettings } from './settings';
import { type Signal, createThreadHandle } from './thread-handle';

const MEASUREMENTS_IN_BATCH = 4096;

const plainInstruments = new WeakMap<Instrument, Instrument>();

/** A copy without the fields that a rule adds. Always the same one, so that a batch holds it once. */
function plainInstrument(given: Instrument): Instrument {
  const { name, type, unit, description, boundaries } = given;
  if (!plainInstruments.has(given)) plainInstruments.set(given, { name, type, unit, description, boundaries });
  return plainInstruments.get(given) as Instrument;
}

const discard = (): void => {};

/** Reads the export variables, as they are now. The export thread starts when it is first needed. */
export function createExportClient({
  hasMetrics,
  onMeasurement,
  readEnv,
}: {
  hasMetrics: boolean;
  onMeasurement: () => void;
  readEnv: () => Environment;
}): ExportClient {
  const env = readEnv();
  const [traces, metrics] = untraced(() => [readTraceSettings(env), readMetricSettings(env)] as const);
  const buffers = { traces: createBatchBuffer(), metrics: createBatchBuffer() };
  const link = createThreadHandle(
    { buffers, traces, resourceAttributes: readResourceAttributes(env), app: appLocation() },
    env,
  );

  let hasStartedMetrics = false;
  function demandMetrics(): boolean {
    if (!link.demand()) return false;
    if (!hasStartedMetrics) link.post({ metrics });
    return (hasStartedMetrics = true);
  }

  function sender<T>(
    signal: Signal,
    demand: () => boolean,
    batchSize: number,
    write: (writer: BatchWriter, record: T) => void,
  ): (record: T) => void {
    const add = createAppender(buffers[signal], batchSize, write, (batch) => link.post({ signal, batch }));
    return (record) => {
      try {
        if (demand()) add(record);
      } catch (error) {
        warnOfLoss(error);
      }
    };
  }

  const measure: (measurement: Measurement) => void =
    metrics.exporters.length > 0 || metrics.prometheus
      ? sender('metrics', demandMetrics, MEASUREMENTS_IN_BATCH, writeMeasurement)
      : discard;
  if (hasMetrics && metrics.prometheus) demandMetrics();

  return {
    send: traces.exporters.length > 0 ? sender('traces', link.demand, traces.batchSize, writeSpan) : discard,
    recorder(given) {
      const instrument = plainInstrument(given);
      return (value, attributes) => {
        onMeasurement();
        measure({ instrument, value, attributes });
      };
    },
    flush: link.flush,
  };
}

function warnOfLoss(error: unknown): void {
  try {
    warn(`a span or measurement was lost (${reasonOf(error)}). Look for runaway recursion or a lack of memory.`);
  } catch {
    // The stack has no room for the warning either.
  }
}

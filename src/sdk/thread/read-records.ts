import type { Attributes } from '@opentelemetry/api';
import type { Instrument } from '../../config/types';
import type { Measurement } from '../delivery/records';
import type { Batch } from '../delivery/tray';
import type { FinishedSpan, SpanExtras, SpanTemplate } from '../outbox';
import { BatchReader } from './batch-reader';

export function readRecords<T>({ memory, count }: Batch, read: (reader: BatchReader) => T): T[] {
  const reader = new BatchReader(memory);
  return Array.from({ length: count }, () => read(reader));
}

export function readSpan(reader: BatchReader): FinishedSpan {
  return {
    template: reader.shared() as SpanTemplate,
    name: reader.shared() as string,
    kind: reader.count(),
    traceFlags: reader.count(),
    traceId: reader.hex(16),
    spanId: reader.hex(8),
    parentId: reader.count() ? reader.hex(8) : undefined,
    startedAt: reader.double(),
    duration: reader.double(),
    attributes: reader.value() as Attributes | undefined,
    extras: reader.value() as SpanExtras | undefined,
  };
}

export function readMeasurement(reader: BatchReader): Measurement {
  return {
    instrument: reader.shared() as Instrument,
    value: reader.double(),
    attributes: reader.entries(true) as Attributes,
  };
}

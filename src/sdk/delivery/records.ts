import type { Attributes } from '@opentelemetry/api';
import type { Instrument } from '../../config/types';
import type { FinishedSpan } from '../outbox';
import type { BatchWriter } from './batch-writer';

export interface Measurement {
  readonly instrument: Instrument;
  readonly value: number;
  readonly attributes: Attributes;
}

/** `readSpan` reads these fields in the same order. */
export function writeSpan(writer: BatchWriter, span: FinishedSpan): void {
  writer.shared(span.template);
  writer.shared(span.name);
  writer.count(span.kind & 7);
  writer.count(span.traceFlags & 255);
  writer.hex(span.traceId, 16);
  writer.hex(span.spanId, 8);
  writer.count(span.parentId ? 1 : 0);
  if (span.parentId) writer.hex(span.parentId, 8);
  writer.double(span.startedAt);
  writer.double(span.duration);
  writer.value(span.attributes);
  writer.value(span.extras);
}

/** `readMeasurement` reads these fields in the same order. */
export function writeMeasurement(writer: BatchWriter, { instrument, value, attributes }: Measurement): void {
  writer.shared(instrument);
  writer.double(value);
  writer.entries(attributes, true);
}

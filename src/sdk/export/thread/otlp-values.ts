// What OTLP's protobuf and JSON encodings have in common.
import type { Batch } from '../batch-buffer';
import type { SpanExtras, SpanLink } from '../records';
import type { Items } from './exporter';

/** Spans stay packed in their batch while they wait, and are encoded anew for each attempt. */
export interface SpanRange extends Items<SpanRange> {
  readonly batch: Batch;
  readonly from: number;
}

export function spanRange(batch: Batch, from = 0, length = batch.count): SpanRange {
  return { batch, from, length, slice: (start, end) => spanRange(batch, from + start, end - start) };
}

export const isInt64 = (value: number): boolean => Number.isInteger(value) && value >= -(2 ** 63) && value < 2 ** 63;

export const secondsOf = (milliseconds: number): number => Math.floor(milliseconds / 1000);

/** What is left after `secondsOf`. A duration is added here, because a double from the epoch has no digits left for it. */
export const nanosecondsOf = (milliseconds: number, duration = 0): number =>
  Math.round((milliseconds - secondsOf(milliseconds) * 1000) * 1e6) + Math.round(duration * 1e6);

const HAS_IS_REMOTE = 0x100;
const IS_REMOTE = 0x200;

export const flagsOf = (traceFlags: number, isRemote: boolean | undefined): number =>
  (traceFlags & 0xff) | HAS_IS_REMOTE | (isRemote ? IS_REMOTE : 0);

/** A collector refuses a whole request for one id of the wrong length, so such a link counts as dropped. */
export function validLinks({ links: all = [], droppedLinksCount = 0 }: SpanExtras): {
  links: SpanLink[];
  droppedLinksCount: number;
} {
  const links = all.filter(({ traceId, spanId }) => /^[\da-f]{32}$/i.test(traceId) && /^[\da-f]{16}$/i.test(spanId));
  return { links, droppedLinksCount: droppedLinksCount + all.length - links.length };
}

/** An AnyValue in JSON, which has no NaN or Infinity, and whose numbers keep only 53 bits. */
export function jsonNumber(value: number): object {
  if (!isInt64(value)) return { doubleValue: Number.isFinite(value) ? value : String(value) };
  return { intValue: Number.isSafeInteger(value) ? value : String(BigInt(value)) };
}

export type Attributes = Readonly<Record<string, unknown>>;

/** A received span, as the terminal and the page show it. Times are milliseconds from the start of the run. */
export interface Span {
  readonly traceId: string;
  readonly id: string;
  readonly parentId: string | undefined;
  /** Whether the parent is known to be in another process. */
  readonly remoteParent: boolean;
  readonly name: string;
  readonly kind: string;
  readonly service: string;
  readonly start: number;
  readonly duration: number;
  readonly failure: Failure | undefined;
  readonly attributes: Attributes;
  /** All but the exception that `failure` holds. */
  readonly events: readonly SpanEvent[];
  /** Its approximate size in memory. */
  readonly sizeBytes: number;
}

export interface Failure {
  /** The type and the message: `TypeError: no currency`. */
  readonly text: string;
  readonly stack: string | undefined;
}

export interface SpanEvent {
  readonly name: string;
  readonly time: number;
  readonly attributes: Attributes;
}

export const endTime = ({ start, duration }: Span): number => start + duration;

export const totalBytes = (spans: readonly Span[]): number => spans.reduce((sum, { sizeBytes }) => sum + sizeBytes, 0);

/** From the first start to the last end. */
export function timeRangeOf(spans: readonly Span[]): { start: number; duration: number } {
  const start = spans.reduce((min, span) => Math.min(min, span.start), Infinity);
  const end = spans.reduce((max, span) => Math.max(max, endTime(span)), -Infinity);
  return { start, duration: end - start };
}

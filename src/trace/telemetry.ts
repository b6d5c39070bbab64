import type { Attributes, Context, Span, SpanKind } from '@opentelemetry/api';
import type { Instrument } from '../config/types';

/** What all spans of one function under one rule share. It is made once, so a backend may key on it. */
export interface SpanOrigin {
  readonly kind: SpanKind;
  readonly attributes: Readonly<Attributes>;
}

export type Recorder = (value: number, attributes: Attributes) => void;

/**
 * Where spans and measurements go: to the app's SDK if it has one, else to ours. That is chosen anew for each call,
 * because the app may start its SDK at any time. Names and attributes arrive here redacted and cut.
 */
export interface Telemetry {
  activeContext(): Context;
  /**
   * Makes `context` active until `leave` gets the context that this returns. Unlike `runIn`, that puts no frame on the
   * stack. Gives nothing, and does nothing, where the app's context manager is in charge.
   */
  enter(context: Context): Context | undefined;
  leave(before: Context): void;
  /** Calls `fn` with `context` active. What `fn` throws passes through, and nothing else is thrown. */
  runIn(context: Context, fn: (...args: never[]) => unknown, self: unknown, args: readonly unknown[]): unknown;
  /** `parent` with `span` as its active span. */
  contextWith(parent: Context, span: Span): Context;
  /**
   * Starts a span in the scope `otel-nocode`. The span keeps `attributes`, so the caller must not use them again.
   * `startTime` is in milliseconds since the epoch; ending the span with the same number gives it no duration.
   */
  startSpan(
    origin: SpanOrigin,
    name: string,
    attributes: Attributes | undefined,
    parent: Context,
    startTime?: number,
  ): Span;
  /** May be asked for the same instrument any number of times. */
  recorder(instrument: Instrument): Recorder;
  /** Sends the finished spans and the metrics. It never rejects, and settles within 10 seconds. */
  flush(): Promise<void>;
}

import type { Attributes, Context, Span, SpanContext, SpanKind } from '@opentelemetry/api';
import type { Instrument } from '../config/types';

/** What all spans of one function under one rule share. It is made once, so a backend may key on it. */
export interface SpanOrigin {
  readonly kind: SpanKind;
  readonly attributes: Readonly<Attributes>;
}

/** The context that was active before, or the function that restores it. */
export type ContextToken = Context | (() => void);

/** The key under which a context has the nearest traced call, also where another tracer's span lies between. */
export const CALL_KEY = Symbol('otel-nocode call');

export type Recorder = (value: number, attributes: Attributes) => void;

/**
 * Where spans and measurements go: to the app's SDK if it has one, else to ours. That is chosen anew for each call,
 * because the app may start its SDK at any time. Names and attributes arrive here redacted and cut.
 */
export interface Telemetry {
  activeContext(): Context;
  /** Makes `context` active until `leave` gets the token. A probe cannot pass its function's body to `context.with`. */
  enter(context: Context): ContextToken;
  leave(token: ContextToken): void;
  /** `parent` with `span` as its active span, and `call` under `CALL_KEY`. */
  contextWith(parent: Context, span: Span, call?: unknown): Context;
  /** The time since the epoch, in milliseconds, for a reading of `monotonicTime`. */
  epochTime(monotonic: number): number;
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
    link?: SpanContext,
  ): Span;
  /** May be asked for the same instrument any number of times. */
  recorder(instrument: Instrument): Recorder;
  /**
   * Sends the finished spans and the metrics. It never rejects, and settles within 10 seconds.
   * If it `blocks`, our own SDK has sent them by the time that it returns.
   */
  flush(blocks?: boolean): Promise<void>;
  hasAppSdk?(): boolean;
}

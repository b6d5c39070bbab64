import {
  INVALID_SPAN_CONTEXT,
  isSpanContextValid,
  trace,
  TraceFlags,
  type Attributes,
  type Span,
  type SpanContext,
  type SpanKind,
} from '@opentelemetry/api';
import { monotonicTime } from '../../base/clock';
import type { SpanTemplate } from '../export/records';
import { clockOffsetAt, epochTime } from './epoch-time';
import { trackParent } from './open-spans';
import type { Sampler } from './settings';
import { randomId, OwnSpan, type SpanSink } from './span';

export const SUPPRESSED_SPAN = trace.wrapSpanContext(INVALID_SPAN_CONTEXT);

/** Returns an `OwnSpan` if it is sampled, and otherwise a non-recording span that only propagates the trace. */
export function startSpan(
  sink: SpanSink & { readonly sampler: Sampler },
  template: SpanTemplate,
  name: string,
  kind: SpanKind,
  attributes: Attributes,
  parentSpan: Span | undefined,
  startTime: unknown,
): Span {
  const ownParent = parentSpan instanceof OwnSpan ? parentSpan : undefined;
  const parent: SpanContext | undefined = ownParent ?? validContextOf(parentSpan);
  const traceId = parent?.traceId ?? randomId(32);
  const traceState = parent?.traceState;
  const { followsParent, shouldSample } = sink.sampler;
  const isSampled = parent && followsParent ? (parent.traceFlags & TraceFlags.SAMPLED) !== 0 : shouldSample(traceId);
  if (!isSampled) return trace.wrapSpanContext({ traceId, spanId: randomId(16), traceFlags: 0, traceState });

  // A child keeps to the clock of an open parent, so that it lies inside it even if the wall clock is set meanwhile.
  const openParent = ownParent?.ended ? undefined : ownParent;
  const now = monotonicTime();
  const clockOffset = openParent ? openParent.clockOffset : clockOffsetAt(now);
  const startedAt = startTime === undefined ? clockOffset + now : epochTime(startTime, clockOffset);
  const span = new OwnSpan(sink, template, name, kind, attributes, traceId, parent?.spanId, clockOffset, startedAt);
  if (openParent) trackParent(openParent);
  if (traceState || parent?.isRemote) {
    span.traceState = traceState;
    span.extras = { traceState: traceState?.serialize?.(), parentIsRemote: parent?.isRemote };
  }
  return span;
}

function validContextOf(span: Span | undefined): SpanContext | undefined {
  const context = span?.spanContext();
  return context && isSpanContextValid(context) ? context : undefined;
}

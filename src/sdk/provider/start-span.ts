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
import { steadyTime } from '../../base/clock';
import type { SpanTemplate } from '../export/records';
import { anchorAt, epochTime } from './epoch-time';
import { rememberParent } from './open-spans';
import type { Sampler } from './settings';
import { randomId, OwnSpan, type SpanHome } from './span';

export const SUPPRESSED_SPAN = trace.wrapSpanContext(INVALID_SPAN_CONTEXT);

/** Gives an `OwnSpan` if the sampler takes it, else a span that only carries the trace on. */
export function startSpan(
  home: SpanHome & { readonly sampler: Sampler },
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
  const { followsParent, takes } = home.sampler;
  const isSampled = parent && followsParent ? (parent.traceFlags & TraceFlags.SAMPLED) !== 0 : takes(traceId);
  if (!isSampled) return trace.wrapSpanContext({ traceId, spanId: randomId(16), traceFlags: 0, traceState });

  // A child keeps to the clock of an open parent, so that it lies inside it even if the wall clock is set meanwhile.
  const openParent = ownParent?.ended ? undefined : ownParent;
  const now = steadyTime();
  const anchor = openParent ? openParent.anchor : anchorAt(now);
  const startedAt = startTime === undefined ? anchor + now : epochTime(startTime, anchor);
  const span = new OwnSpan(home, template, name, kind, attributes, traceId, parent?.spanId, anchor, startedAt);
  if (openParent) rememberParent(openParent);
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

import type { SpanNode } from './forest';
import { endOf } from './span';

/** For how long, between `from` and `to`, at least one of the nodes was open. They are in the order of their starts. */
export function busyTime(nodes: readonly SpanNode[], from = -Infinity, to = Infinity): number {
  let busy = 0;
  let reached = from;
  for (const { span } of nodes) {
    const end = Math.min(endOf(span), to);
    if (end <= reached) continue;
    busy += Math.max(0, end - Math.max(span.start, reached));
    reached = end;
  }
  return busy;
}

/** The part of a span's duration in which none of its children was open. */
export function ownTime({ span, children }: SpanNode): number {
  return Math.max(0, span.duration - busyTime(children, span.start, endOf(span)));
}

import { groupBy } from '../collections';
import { formatDuration, pluralize } from '../format';
import { type Span, timeRangeOf } from '../traces/span';
import { buildSpanTrees, type SpanNode, withDescendants } from '../traces/span-tree';
import { element, inline } from './element';
import { createVirtualList, type VirtualList } from './virtual-list';

export interface Trace {
  readonly id: string;
  readonly name: string;
  readonly roots: readonly SpanNode[];
  /** Every node, in breadth-first order. */
  readonly nodes: readonly SpanNode[];
  readonly start: number;
  readonly duration: number;
  readonly failed: boolean;
}

/** An HTTP span without a route is named only by its method, so add the path to tell requests apart. */
function traceName({ name, attributes }: Span): string {
  const path = attributes['url.path'];
  return path && name === attributes['http.request.method'] ? `${name} ${path}` : name;
}

/** In the order in which they started. */
export function groupIntoTraces(spans: readonly Span[]): Trace[] {
  return [...groupBy(spans, ({ traceId }) => traceId)]
    .map(([id, members]) => {
      const roots = buildSpanTrees(members);
      const name = traceName((roots[0] as SpanNode).span);
      const failed = roots.some((root) => root.containsFailure);
      return { id, name, roots, nodes: withDescendants(roots), failed, ...timeRangeOf(members) };
    })
    .sort((a, b) => a.start - b.start);
}

function formatClockTime(ms: number): string {
  const date = new Date(ms);
  return `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, '0')}`;
}

export function createTraceList(startedAt: number, onSelect: (trace: Trace | undefined) => void): VirtualList<Trace> {
  const draw = ({ name, duration, start, nodes, failed }: Trace): HTMLElement =>
    element(
      'div',
      { className: 'trace', role: 'option', title: name },
      inline('name', name),
      inline('number', formatDuration(duration)),
      inline('faint', `${formatClockTime(startedAt + start)} · ${pluralize(nodes.length, 'span')}`),
      failed && inline('badge', 'error'),
    );
  return createVirtualList({ id: 'traces', role: 'listbox', label: 'Traces', rowHeight: 52, draw, onSelect });
}

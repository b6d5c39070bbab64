// The list of traces, with the waterfall of the selected one and the details of the selected span.
import { formatCount, formatDuration, pluralize } from '../format';
import { detailOf } from '../traces/describe-span';
import type { SpanNode } from '../traces/span-tree';
import { drawDetails } from './details';
import { block, element, inline, onKeys, percent } from './element';
import type { FilterResult } from './filter';
import { mostTellingTrace, type Trace } from './traces';
import type { View } from './view';
import { createVirtualList } from './virtual-list';
import { createWaterfall } from './waterfall';

const ORDERS: Readonly<Record<string, (a: Trace, b: Trace) => number>> = {
  Slowest: (a, b) => b.duration - a.duration,
  Earliest: (a, b) => a.start - b.start,
};

function formatClockTime(ms: number): string {
  const date = new Date(ms);
  return `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, '0')}`;
}

export function createTracesView(all: readonly Trace[], startedAt: number): View & { open(node: SpanNode): void } {
  const details = element('section', { className: 'details', ariaLabel: 'Selected span', tabIndex: 0 });
  const waterfall = createWaterfall((node, trace) => details.replaceChildren(...drawDetails(node, trace)));
  const count = element('span', { role: 'status' });
  let filtered: FilterResult;
  let longest = 0;
  let order = 'Slowest';

  function drawTrace({ name, root, duration, start, nodes, failed }: Trace): HTMLElement {
    const meter = inline('meter');
    meter.style.width = percent(duration / longest);
    return element(
      'div',
      { className: failed ? 'trace failed' : 'trace', role: 'option', title: `${name} ${detailOf(root)}` },
      inline('name', name),
      inline('number', formatDuration(duration)),
      inline('faint', `${formatClockTime(startedAt + start)} · ${pluralize(nodes.length, 'span')}`),
      failed && inline('badge', 'error'),
      meter,
    );
  }

  const list = createVirtualList<Trace>({
    id: 'traces',
    role: 'listbox',
    label: 'Traces',
    rowHeight: 54,
    draw: drawTrace,
    onSelect: (trace) => trace && waterfall.show(trace, filtered.matcher),
  });
  onKeys(list.element, { Enter: waterfall.focus, ArrowRight: waterfall.focus });

  const orderButtons = Object.keys(ORDERS).map((name) => element('button', { onclick: () => sortBy(name) }, name));

  function showList(toSelect: (sorted: readonly Trace[]) => Trace | undefined): void {
    const sorted = filtered.traces.toSorted(ORDERS[order]);
    for (const button of orderButtons) button.ariaPressed = String(button.textContent === order);
    list.show(sorted, toSelect(sorted));
  }

  function sortBy(name: string): void {
    order = name;
    showList((sorted) => sorted[0]);
  }

  const heading = block(
    'heading',
    count,
    element('span', { className: 'segmented', role: 'group', ariaLabel: 'Order' }, ...orderButtons),
  );
  return {
    element: block('traces-view', element('nav', {}, heading, list.element), waterfall.element, details),
    hints: {
      '↑ ↓': 'move',
      '← →': 'fold',
      drag: 'zoom to a range',
      'double-click': 'zoom to a span',
      '+ − 0': 'zoom',
      '[ ]': 'pan',
    },
    update(next) {
      filtered = next;
      longest = next.traces.reduce((max, { duration }) => Math.max(max, duration), 0);
      const shown = `${formatCount(next.traces.length)} of ${formatCount(all.length)}`;
      count.textContent = next.matcher ? shown : pluralize(all.length, 'trace');
      showList((sorted) => sorted.find((trace) => trace === list.selected()) ?? mostTellingTrace(sorted));
    },
    focus: () => list.element.focus(),
    open(node) {
      list.select(all.find(({ id }) => id === node.span.traceId));
      waterfall.reveal(node);
    },
  };
}

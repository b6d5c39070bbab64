import { counted, formatDuration } from '../traces/format';
import { element, text } from './element';
import { createList, type List } from './list';
import type { Trace } from './trace';

function clockOf(ms: number): string {
  const date = new Date(ms);
  return `${date.toTimeString().slice(0, 8)}.${String(date.getMilliseconds()).padStart(3, '0')}`;
}

export function createTraceList(startedAt: number, onSelect: (trace: Trace | undefined) => void): List<Trace> {
  const draw = ({ name, duration, start, nodes, failed }: Trace): HTMLElement =>
    element(
      'div',
      { className: 'trace', role: 'option', title: name },
      text('name', name),
      text('number', formatDuration(duration)),
      text('faint', `${clockOf(startedAt + start)} · ${counted(nodes.length, 'span')}`),
      failed && text('badge', 'error'),
    );
  return createList({ id: 'traces', role: 'listbox', label: 'Traces', rowHeight: 52, draw, onSelect });
}

import { isRootCause, type SpanNode } from '../traces/forest';
import { formatDuration } from '../traces/format';
import { element, text } from './element';
import type { Matcher } from './filter';
import { createList } from './list';
import { type Row, rowsOf } from './rows';
import { drawSpanRow } from './span-row';
import type { Trace } from './trace';

const TICKS = [0, 0.25, 0.5, 0.75, 1];

export interface Waterfall {
  readonly element: HTMLElement;
  show(trace: Trace, matcher: Matcher): void;
  focus(): void;
}

export function createWaterfall(onSelect: (node: SpanNode, trace: Trace) => void): Waterfall {
  const folded = new Set<SpanNode>();
  const axis = text('axis');
  let trace: Trace;
  let matcher: Matcher;
  let rows: Row[] = [];

  const list = createList<Row>({
    id: 'spans',
    role: 'tree',
    label: 'Spans',
    rowHeight: 28,
    draw: (row) => drawSpanRow(row, trace, () => toggle(row)),
    onSelect: (row) => row && onSelect(row.node, trace),
  });
  const rowOf = (wanted: SpanNode | undefined): Row | undefined => rows.find(({ node }) => node === wanted);

  function toggle({ node, open }: Row): void {
    if (open) folded.add(node);
    else folded.delete(node);
    rows = rowsOf(trace, matcher, folded);
    list.show(rows, rowOf(node));
  }

  const KEYS: Record<string, (row: Row) => void> = {
    ArrowLeft: (row) => (row.open ? toggle(row) : list.select(rowOf(row.node.parent) ?? row)),
    ArrowRight: (row) => (row.open ? list.select(rows[rows.indexOf(row) + 1]) : toggle(row)),
    Enter: toggle,
    ' ': toggle,
  };
  list.element.addEventListener('keydown', (event) => {
    const [act, row] = [KEYS[event.key], list.selected()];
    if (!act || !row || event.altKey) return;
    event.preventDefault();
    act(row);
  });

  const heading = element(
    'div',
    { className: 'heading', ariaHidden: 'true' },
    text('', 'Span'),
    text('number', 'Time'),
    axis,
  );
  return {
    element: element('section', { className: 'waterfall' }, heading, list.element),
    show(nextTrace, nextMatcher) {
      if (nextTrace === trace && nextMatcher === matcher) return;
      // A fold from before would hide the matches of a new filter.
      if (nextMatcher !== matcher) folded.clear();
      [trace, matcher] = [nextTrace, nextMatcher];
      axis.replaceChildren(...TICKS.map((share) => text('', share ? formatDuration(share * trace.duration) : '0')));
      rows = rowsOf(trace, matcher, folded);
      const matching = rows.filter(({ matches }) => matches);
      list.show(rows, matching.find(({ node }) => isRootCause(node)) ?? matching[0]);
    },
    focus: () => list.element.focus(),
  };
}

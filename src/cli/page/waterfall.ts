// One trace as rows of spans, each with a bar on the time axis.
import { formatDuration, pluralize } from '../format';
import { categoryOf, detailOf } from '../traces/describe-span';
import { endTime, type Span } from '../traces/span';
import { isRootCause, ownTime, type SpanNode } from '../traces/span-tree';
import { block, element, inline, onKeys, placed, swatch } from './element';
import type { Matcher } from './filter';
import { createTimeline, type TimeRange } from './timeline';
import type { Trace } from './traces';
import { createVirtualList } from './virtual-list';

export interface Waterfall {
  readonly element: HTMLElement;
  show(trace: Trace, matcher: Matcher | undefined): void;
  /** Selects a span of the trace that is shown. */
  reveal(node: SpanNode): void;
  focus(): void;
}

interface Row {
  readonly node: SpanNode;
  readonly depth: number;
  /** `undefined` for a row without children. */
  readonly expanded: boolean | undefined;
  readonly isMatch: boolean;
}

const INDENT_PX = 14;
const MAX_DETAIL_LENGTH = 300;
/** The room on each side of a span that is zoomed to, as a fraction of its duration. */
const ZOOM_MARGIN = 0.05;

/** The rows from top to bottom. With a filter, these are its matches and the spans above and below them. */
function visibleRows({ roots, nodes }: Trace, matcher: Matcher | undefined, collapsed: ReadonlySet<SpanNode>): Row[] {
  const matches = new Set(matcher && nodes.filter(matcher));
  const leadsToMatch = new Set(matches);
  for (const { parent } of leadsToMatch) if (parent) leadsToMatch.add(parent);

  const rows: Row[] = [];
  const stack: Array<{ node: SpanNode; depth: number; showsAll: boolean }> = [];
  const shown = (siblings: readonly SpanNode[], showsAll: boolean): SpanNode[] =>
    siblings.filter((node) => showsAll || leadsToMatch.has(node)).reverse();
  for (const node of shown(roots, !matcher)) stack.push({ node, depth: 0, showsAll: !matcher });
  for (let next = stack.pop(); next; next = stack.pop()) {
    const { node, depth } = next;
    const isMatch = matches.has(node);
    const showsAll = next.showsAll || isMatch;
    const children = shown(node.children, showsAll);
    const expanded = children.length > 0 ? !collapsed.has(node) : undefined;
    rows.push({ node, depth, expanded, isMatch });
    if (expanded) for (const child of children) stack.push({ node: child, depth: depth + 1, showsAll });
  }
  return rows;
}

/** The row to select first: where the trace failed, or else where it spent the most time. */
function mostTellingRow(rows: readonly Row[]): Row | undefined {
  const matches = rows.filter(({ isMatch }) => isMatch);
  const candidates = matches.length > 0 ? matches : rows;
  const ownTimes = candidates.map(({ node }) => ownTime(node));
  const longest = ownTimes.reduce((max, time) => Math.max(max, time), 0);
  return candidates.find(({ node }) => isRootCause(node)) ?? candidates[ownTimes.indexOf(longest)];
}

function drawTrack(span: Span, { start, duration }: TimeRange): HTMLElement {
  const [from, to] = [(span.start - start) / duration, (endTime(span) - start) / duration];
  if (to < 0 || from > 1) return inline('track', inline(to < 0 ? 'outside before' : 'outside after'));
  const left = Math.max(from, 0);
  return inline('track', placed(inline(`bar ${categoryOf(span)}`), left, Math.min(to, 1) - left));
}

function drawBadge({ node, expanded }: Row): HTMLElement | undefined {
  if (isRootCause(node)) return inline('badge solid', 'root cause');
  if (node.span.failure) return inline('badge', 'error');
  if (expanded === false && node.containsFailure) return inline('badge', 'error below');
  return node.span.attributes['nocode.unfinished'] ? inline('badge neutral', 'unfinished') : undefined;
}

function drawRow(row: Row, range: TimeRange, onToggle: () => void): HTMLElement {
  const { node, depth, expanded, isMatch } = row;
  const { span } = node;
  const toggle = element('span', { className: 'toggle', ariaHidden: 'true' });
  toggle.addEventListener('click', (event) => {
    event.stopPropagation();
    onToggle();
  });
  // A deep recursion must not push its names out of sight.
  toggle.style.marginLeft = `min(${depth * INDENT_PX}px, 55%)`;

  const detail = detailOf(span).slice(0, MAX_DETAIL_LENGTH);
  const drawn = element(
    'div',
    { className: 'span', role: 'treeitem', ariaLevel: String(depth + 1), title: `${span.name} ${detail}`.trim() },
    inline(
      'label',
      toggle,
      swatch(categoryOf(span)),
      inline('name', span.name),
      drawBadge(row),
      inline('detail', detail),
    ),
    inline('number', formatDuration(span.duration)),
    drawTrack(span, range),
  );
  if (expanded !== undefined) drawn.ariaExpanded = String(expanded);
  drawn.classList.toggle('failed', span.failure !== undefined);
  drawn.classList.toggle('match', isMatch);
  return drawn;
}

export function createWaterfall(onSelect: (node: SpanNode, trace: Trace) => void): Waterfall {
  const collapsed = new Set<SpanNode>();
  const title = block('title');
  let trace: Trace;
  let matcher: Matcher | undefined;
  let rows: Row[] = [];

  const timeline = createTimeline(() => list.redraw());
  const list = createVirtualList<Row>({
    id: 'spans',
    role: 'tree',
    label: 'Spans',
    rowHeight: 26,
    draw: (row) => drawRow(row, timeline.range(), () => toggle(row)),
    onSelect: (row) => row && onSelect(row.node, trace),
  });
  const rowOf = (wanted: SpanNode | undefined): Row | undefined => rows.find(({ node }) => node === wanted);

  function showRows(selected: SpanNode): void {
    rows = visibleRows(trace, matcher, collapsed);
    list.show(rows, rowOf(selected));
  }

  function toggle({ node, expanded }: Row): void {
    if (expanded) collapsed.add(node);
    else collapsed.delete(node);
    showRows(node);
  }

  function zoomToRow({ node: { span } }: Row): void {
    timeline.zoomTo({
      start: span.start - span.duration * ZOOM_MARGIN,
      duration: span.duration * (1 + 2 * ZOOM_MARGIN),
    });
  }

  const withSelected = (action: (row: Row) => void) => (): void => action(list.selected() as Row);
  onKeys(list.element, {
    ArrowLeft: withSelected((row) => (row.expanded ? toggle(row) : list.select(rowOf(row.node.parent) ?? row))),
    ArrowRight: withSelected((row) => (row.expanded ? list.select(rows[rows.indexOf(row) + 1]) : toggle(row))),
    Enter: withSelected(toggle),
    ' ': withSelected(toggle),
    z: withSelected(zoomToRow),
  });
  // The first click redraws the rows, so no element gets a `dblclick`.
  list.element.addEventListener('click', ({ detail }) => detail === 2 && withSelected(zoomToRow)());
  timeline.control(list.element);

  const columns = element(
    'div',
    { className: 'heading', ariaHidden: 'true' },
    inline('', 'Span'),
    inline('number', 'Duration'),
    timeline.axis,
  );
  const top = block('top', block('summary', title, timeline.buttons), timeline.overview);
  const section = element('section', { className: 'waterfall' }, top, columns, list.element);
  new ResizeObserver(() => {
    section.style.setProperty('--scrollbar', `${list.element.offsetWidth - list.element.clientWidth}px`);
  }).observe(list.element);

  return {
    element: section,
    show(nextTrace, nextMatcher) {
      if (nextTrace === trace && nextMatcher === matcher) return;
      // A collapsed row could hide the matches of the new filter.
      if (nextMatcher !== matcher) collapsed.clear();
      [trace, matcher] = [nextTrace, nextMatcher];
      const facts = [
        formatDuration(trace.duration),
        pluralize(trace.nodes.length, 'span'),
        `trace ${trace.id.slice(0, 8)}`,
      ];
      title.replaceChildren(element('h2', {}, trace.name), inline('faint', facts.join(' · ')));
      rows = visibleRows(trace, matcher, collapsed);
      timeline.show(
        trace,
        rows.map(({ node }) => node),
      );
      list.show(rows, mostTellingRow(rows));
    },
    reveal(node) {
      for (let above = node.parent; above; above = above.parent) collapsed.delete(above);
      showRows(node);
      list.element.focus();
    },
    focus: () => list.element.focus(),
  };
}

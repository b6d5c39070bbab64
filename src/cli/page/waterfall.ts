import { formatDuration } from '../format';
import type { Span } from '../traces/span';
import { isRootCause, type SpanNode } from '../traces/span-tree';
import { element, inline } from './element';
import type { Matcher } from './filter';
import type { Trace } from './traces';
import { createVirtualList } from './virtual-list';

const TICKS = [0, 0.25, 0.5, 0.75, 1];

export interface Waterfall {
  readonly element: HTMLElement;
  show(trace: Trace, matcher: Matcher): void;
  focus(): void;
}

export interface Row {
  readonly node: SpanNode;
  readonly depth: number;
  /** `undefined` for a row without children. */
  readonly expanded: boolean | undefined;
  /** False for a row that is there only because a match is below it. */
  readonly matches: boolean;
}

const INDENT_PX = 16;

export function createWaterfall(onSelect: (node: SpanNode, trace: Trace) => void): Waterfall {
  const collapsed = new Set<SpanNode>();
  const axis = inline('axis');
  let trace: Trace;
  let matcher: Matcher;
  let rows: Row[] = [];

  const list = createVirtualList<Row>({
    id: 'spans',
    role: 'tree',
    label: 'Spans',
    rowHeight: 28,
    draw: (row) => drawSpanRow(row, trace, () => toggle(row)),
    onSelect: (row) => row && onSelect(row.node, trace),
  });
  const rowOf = (wanted: SpanNode | undefined): Row | undefined => rows.find(({ node }) => node === wanted);

  function toggle({ node, expanded }: Row): void {
    if (expanded) collapsed.add(node);
    else collapsed.delete(node);
    rows = visibleRows(trace, matcher, collapsed);
    list.show(rows, rowOf(node));
  }

  const keyHandlers: Record<string, (row: Row) => void> = {
    ArrowLeft: (row) => (row.expanded ? toggle(row) : list.select(rowOf(row.node.parent) ?? row)),
    ArrowRight: (row) => (row.expanded ? list.select(rows[rows.indexOf(row) + 1]) : toggle(row)),
    Enter: toggle,
    ' ': toggle,
  };
  list.element.addEventListener('keydown', (event) => {
    const [handler, row] = [keyHandlers[event.key], list.selected()];
    if (!handler || !row || event.altKey) return;
    event.preventDefault();
    handler(row);
  });

  const heading = element(
    'div',
    { className: 'heading', ariaHidden: 'true' },
    inline('', 'Span'),
    inline('number', 'Time'),
    axis,
  );
  return {
    element: element('section', { className: 'waterfall' }, heading, list.element),
    show(nextTrace, nextMatcher) {
      if (nextTrace === trace && nextMatcher === matcher) return;
      // A collapsed row could hide the matches of the new filter.
      if (nextMatcher !== matcher) collapsed.clear();
      [trace, matcher] = [nextTrace, nextMatcher];
      axis.replaceChildren(...TICKS.map((share) => inline('', share ? formatDuration(share * trace.duration) : '0')));
      rows = visibleRows(trace, matcher, collapsed);
      const matching = rows.filter(({ matches }) => matches);
      list.show(rows, matching.find(({ node }) => isRootCause(node)) ?? matching[0]);
    },
    focus: () => list.element.focus(),
  };
}

/** The rows from top to bottom: matching spans and their ancestors, except those under a collapsed row. */
function visibleRows({ roots, nodes }: Trace, matcher: Matcher, collapsed: ReadonlySet<SpanNode>): Row[] {
  const kept = new Set(nodes.filter(matcher));
  for (const { parent } of kept) if (parent) kept.add(parent);

  const rows: Row[] = [];
  const keptInReverse = (siblings: readonly SpanNode[]): SpanNode[] =>
    siblings.filter((sibling) => kept.has(sibling)).reverse();
  const stack = keptInReverse(roots).map((node) => ({ node, depth: 0 }));
  for (let next = stack.pop(); next; next = stack.pop()) {
    const { node, depth } = next;
    const children = keptInReverse(node.children);
    const expanded = children.length > 0 ? !collapsed.has(node) : undefined;
    rows.push({ node, depth, expanded, matches: matcher(node) });
    if (expanded) for (const child of children) stack.push({ node: child, depth: depth + 1 });
  }
  return rows;
}

function drawBar({ start, duration }: Span, trace: Trace): HTMLElement {
  const percent = (ms: number): string => `${(ms / (trace.duration || 1)) * 100}%`;
  const bar = inline('bar');
  Object.assign(bar.style, { left: percent(start - trace.start), width: percent(duration) });
  return inline('track', bar);
}

function drawSpanRow({ node, depth, expanded, matches }: Row, trace: Trace, onToggle: () => void): HTMLElement {
  const { span } = node;
  const toggle = element('span', { className: 'toggle', ariaHidden: 'true' });
  toggle.addEventListener('click', (event) => {
    event.stopPropagation();
    onToggle();
  });
  // A deep recursion must not push its names out of sight.
  toggle.style.marginLeft = `min(${depth * INDENT_PX}px, 55%)`;

  const hidesFailure = expanded === false && node.containsFailure && !span.failure;
  const badge = isRootCause(node) ? 'root cause' : span.failure ? 'error' : hidesFailure && 'error below';
  const row = element(
    'div',
    { className: 'span', role: 'treeitem', ariaLevel: String(depth + 1), title: span.name },
    inline(
      'label',
      toggle,
      inline('name', span.name),
      badge && inline(isRootCause(node) ? 'badge solid' : 'badge', badge),
    ),
    inline('number', formatDuration(span.duration)),
    drawBar(span, trace),
  );
  if (expanded !== undefined) row.ariaExpanded = String(expanded);
  row.classList.toggle('failed', span.failure !== undefined);
  row.classList.toggle('context', !matches);
  return row;
}

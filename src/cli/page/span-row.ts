import { isRootCause } from '../traces/forest';
import { formatDuration } from '../traces/format';
import type { Span } from '../traces/span';
import { element, text } from './element';
import type { Row } from './rows';
import type { Trace } from './trace';

const INDENT_PX = 16;

function barOf({ start, duration }: Span, trace: Trace): HTMLElement {
  const percent = (ms: number): string => `${(ms / (trace.duration || 1)) * 100}%`;
  const bar = text('bar');
  Object.assign(bar.style, { left: percent(start - trace.start), width: percent(duration) });
  return text('track', bar);
}

export function drawSpanRow({ node, depth, open, matches }: Row, trace: Trace, onToggle: () => void): HTMLElement {
  const { span } = node;
  const toggle = element('span', { className: 'toggle', ariaHidden: 'true' });
  toggle.addEventListener('click', (event) => {
    event.stopPropagation();
    onToggle();
  });
  // A deep recursion must not push its names out of sight.
  toggle.style.marginLeft = `min(${depth * INDENT_PX}px, 55%)`;

  const hidesFailure = open === false && node.holdsFailure && !span.failure;
  const badge = isRootCause(node) ? 'root cause' : span.failure ? 'error' : hidesFailure && 'error below';
  const row = element(
    'div',
    { className: 'span', role: 'treeitem', ariaLevel: String(depth + 1), title: span.name },
    text('label', toggle, text('name', span.name), badge && text(isRootCause(node) ? 'badge solid' : 'badge', badge)),
    text('number', formatDuration(span.duration)),
    barOf(span, trace),
  );
  if (open !== undefined) row.ariaExpanded = String(open);
  row.classList.toggle('failed', span.failure !== undefined);
  row.classList.toggle('context', !matches);
  return row;
}

import { ownTime } from '../traces/busy-time';
import { isRootCause, type SpanNode } from '../traces/forest';
import { formatDuration } from '../traces/format';
import type { Attributes, Span } from '../traces/span';
import { element, text } from './element';
import type { Trace } from './trace';

function table(entries: Attributes): HTMLElement {
  const cells = Object.entries(entries).flatMap(([key, value]) => [
    element('dt', {}, key),
    element('dd', {}, typeof value === 'string' && value ? value : JSON.stringify(value)),
  ]);
  return element('dl', {}, ...cells);
}

const part = (title: string, ...contents: Array<HTMLElement | undefined>): HTMLElement =>
  element('section', {}, element('h3', {}, title), ...contents);

function failurePart({ failure }: Span): HTMLElement | undefined {
  if (!failure) return undefined;
  const stack = failure.stack ? element('pre', { tabIndex: 0 }, failure.stack) : undefined;
  return part('Error', element('p', { className: 'failure' }, failure.text), stack);
}

/** All that is known of one span. */
export function drawDetails(node: SpanNode, trace: Trace): HTMLElement[] {
  const { span } = node;
  const facts = [
    formatDuration(span.duration),
    `${formatDuration(ownTime(node))} own`,
    `starts at ${formatDuration(span.start - trace.start)}`,
    span.kind,
    span.service,
  ];
  const events = span.events.map(({ name, time, attributes }) =>
    part('Event', element('p', {}, `${name}, at ${formatDuration(time - trace.start)}`), table(attributes)),
  );
  const ids = { trace: span.traceId, span: span.id, ...(span.parentId && { parent: span.parentId }) };
  return [
    element(
      'header',
      {},
      element('h2', {}, span.name),
      isRootCause(node) && text('badge solid', 'root cause'),
      text('faint', facts.filter(Boolean).join(' · ')),
    ),
    element(
      'div',
      { className: 'columns' },
      element('div', {}, part('Attributes', table(span.attributes)), part('Ids', table(ids))),
      element('div', {}, failurePart(span), ...events),
    ),
  ];
}

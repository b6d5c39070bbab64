import { formatDuration } from '../format';
import type { Attributes, Span } from '../traces/span';
import { isRootCause, ownTime, type SpanNode } from '../traces/span-tree';
import { element, inline } from './element';
import type { Trace } from './traces';

function table(entries: Attributes): HTMLElement {
  const cells = Object.entries(entries).flatMap(([key, value]) => [
    element('dt', {}, key),
    element('dd', {}, typeof value === 'string' && value ? value : JSON.stringify(value)),
  ]);
  return element('dl', {}, ...cells);
}

const section = (title: string, ...contents: Array<HTMLElement | undefined>): HTMLElement =>
  element('section', {}, element('h3', {}, title), ...contents);

function failureSection({ failure }: Span): HTMLElement | undefined {
  if (!failure) return undefined;
  const stack = failure.stack ? element('pre', { tabIndex: 0 }, failure.stack) : undefined;
  return section('Error', element('p', { className: 'failure' }, failure.text), stack);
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
    section('Event', element('p', {}, `${name}, at ${formatDuration(time - trace.start)}`), table(attributes)),
  );
  const ids = { trace: span.traceId, span: span.id, ...(span.parentId && { parent: span.parentId }) };
  return [
    element(
      'header',
      {},
      element('h2', {}, span.name),
      isRootCause(node) && inline('badge solid', 'root cause'),
      inline('faint', facts.filter(Boolean).join(' · ')),
    ),
    element(
      'div',
      { className: 'columns' },
      element('div', {}, section('Attributes', table(span.attributes)), section('Ids', table(ids))),
      element('div', {}, failureSection(span), ...events),
    ),
  ];
}

import { formatDuration, pluralize } from '../format';
import { categoryOf, codeLocationOf, shortCallsOf } from '../traces/describe-span';
import type { Attributes, Span } from '../traces/span';
import { isRootCause, ownTime, type SpanNode } from '../traces/span-tree';
import { element, inline, swatch } from './element';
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

/** The attributes that a rule records come first. The heading shows most of the others already. */
function codeLast(attributes: Attributes): Attributes {
  const isBuiltIn = (key: string): number => Number(/^(code|nocode)\./.test(key));
  return Object.fromEntries(Object.entries(attributes).sort(([a], [b]) => isBuiltIn(a) - isBuiltIn(b)));
}

/** The details of one span: its times, attributes, error and events. */
export function drawDetails(node: SpanNode, trace: Trace): HTMLElement[] {
  const { span } = node;
  const shortCalls = shortCallsOf(span);
  const facts = [
    formatDuration(span.duration),
    `${formatDuration(ownTime(node))} own`,
    `starts at ${formatDuration(span.start - trace.start)}`,
    shortCalls > 0 && `${pluralize(shortCalls, 'short call')} without a span`,
    codeLocationOf(span),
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
      element('h2', {}, swatch(categoryOf(span)), span.name),
      isRootCause(node) && inline('badge solid', 'root cause'),
      inline('faint', facts.filter(Boolean).join(' · ')),
    ),
    element(
      'div',
      { className: 'columns' },
      element('div', {}, section('Attributes', table(codeLast(span.attributes))), section('Ids', table(ids))),
      element('div', {}, failureSection(span), ...events),
    ),
  ];
}

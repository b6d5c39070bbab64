// The script of the page that `run --html` writes.
import { pluralize } from '../format';
import type { PageData } from '../traces/span';
import { drawDetails } from './details';
import { element, inline } from './element';
import { createFilter } from './filter';
import { createTraceList, groupIntoTraces } from './traces';
import { createWaterfall } from './waterfall';

const SHORTCUTS = { '↑ ↓': 'move', '← →': 'fold', Tab: 'next pane', '/': 'filter' };

const { startedAt, spans, leftOut } = JSON.parse(document.getElementById('data')?.textContent ?? '') as PageData;
const traces = groupIntoTraces(spans);
const services = [...new Set(spans.map(({ service }) => service))].filter(Boolean).join(', ');

const details = element('section', { className: 'details', ariaLabel: 'Selected span', tabIndex: 0 });
const waterfall = createWaterfall((node, trace) => details.replaceChildren(...drawDetails(node, trace)));
const main = element('main', {}, waterfall.element, details);
const emptyMessage = element(
  'p',
  { className: 'nothing' },
  spans.length > 0 ? 'No span matches.' : 'No spans arrived.',
);
const count = element('div', { className: 'heading', role: 'status' });

const filter = createFilter(applyFilter);
let matcher = filter.matcher();

const traceList = createTraceList(startedAt, (trace) => {
  main.hidden = !trace;
  emptyMessage.hidden = !main.hidden;
  if (trace) waterfall.show(trace, matcher);
});

function applyFilter(): void {
  matcher = filter.matcher();
  const matching = traces.filter(({ nodes }) => nodes.some(matcher));
  const all = pluralize(traces.length, 'trace');
  count.textContent = matching.length < traces.length ? `${matching.length} of ${all}` : all;
  traceList.show(matching, traceList.selected());
}

function drawHeader(): HTMLElement {
  const errors = spans.filter(({ failure }) => failure).length;
  const facts = [pluralize(spans.length, 'span'), pluralize(errors, 'error'), new Date(startedAt).toLocaleString()];
  const truncationNotice = `${pluralize(leftOut, 'span')} left out to keep this page small; --json keeps all`;
  return element(
    'header',
    {},
    element('h1', {}, services || 'Traces'),
    inline('faint', facts.join(' · ')),
    leftOut > 0 && inline('badge', truncationNotice),
    filter.element,
  );
}

function drawFooter(): HTMLElement {
  const hints = Object.entries(SHORTCUTS).map(([keys, action]) => inline('', element('kbd', {}, keys), action));
  return element('footer', {}, ...hints, inline('maker', 'otel-nocode'));
}

function onKey(event: KeyboardEvent): void {
  const { key, target } = event;
  if (key === '/' && target !== filter.field) filter.field.focus();
  else if (target === filter.field && ['Enter', 'ArrowDown'].includes(key)) traceList.element.focus();
  else if (target === traceList.element && ['Enter', 'ArrowRight'].includes(key)) waterfall.focus();
  else return;
  event.preventDefault();
}

if (services) document.title = `Traces of ${services}`;
document.body.append(drawHeader(), element('nav', {}, count, traceList.element), main, emptyMessage, drawFooter());
document.addEventListener('keydown', onKey);
applyFilter();
traceList.element.focus();

// The script of the page that `--html` writes: the header, the filter, and the tabs.
import { pluralize } from '../format';
import { CATEGORIES, type Category } from '../traces/describe-span';
import { type PageData, unpackSpans } from '../traces/page-data';
import { block, element, inline, onKeys, swatch } from './element';
import { createFilter, type FilterResult } from './filter';
import { createFlameView } from './flame-view';
import { createFunctionsView } from './functions-view';
import { groupIntoTraces } from './traces';
import { createTracesView } from './traces-view';
import type { OpenSpan, View } from './view';

const data = JSON.parse(document.getElementById('data')?.textContent ?? '') as PageData;
const traces = groupIntoTraces(unpackSpans(data));
const services = [...new Set(data.shared.map(({ service }) => service))].filter(Boolean).join(', ');

const openSpan: OpenSpan = (node) => {
  switchTo('traces');
  tracesView.open(node);
};
const tracesView = createTracesView(traces, data.startedAt);
const TABS = [
  { id: 'traces', label: 'Traces', view: tracesView as View },
  { id: 'functions', label: 'Functions', view: createFunctionsView(data.statistics, openSpan) },
  { id: 'flame', label: 'Flame graph', view: createFlameView(data.frames, openSpan) },
].map((tab) => ({ ...tab, button: element('button', { role: 'tab', onclick: () => switchTo(tab.id) }, tab.label) }));

const filter = createFilter(() => {
  filtered = filter.apply(traces);
  render();
});
let filtered = filter.apply(traces);
/** What each view last showed. A hidden view catches up when it is shown. */
const shownIn = new Map<View, FilterResult>();

const emptyMessage = element(
  'p',
  { className: 'nothing' },
  traces.length > 0 ? 'No span matches.' : 'No spans arrived.',
);
const notice = block('notice');
const hints = inline('hints');

/** The tab is in the URL's fragment, so that the browser's Back button returns from an example. */
const currentView = (): View => TABS.find(({ id }) => location.hash === `#/${id}`)?.view ?? tracesView;

function noticeFor(view: View): string {
  if (data.leftOut === 0) return '';
  const held = `the ${pluralize(data.rows.length, 'span')} in this page`;
  if (view === tracesView) {
    return `${pluralize(data.leftOut, 'span')} left out to keep this page small. It has the slowest, failed and latest traces. --json keeps all.`;
  }
  return filtered.matcher ? `With a filter, these totals cover only ${held}.` : '';
}

function render(): void {
  const current = currentView();
  const isEmpty = filtered.traces.length === 0;
  for (const { view, button } of TABS) {
    view.element.hidden = view !== current || isEmpty;
    button.ariaSelected = String(view === current);
  }
  emptyMessage.hidden = !isEmpty;
  notice.textContent = noticeFor(current);
  const entries = Object.entries({ ...current.hints, '/': 'filter' });
  hints.replaceChildren(...entries.map(([keys, action]) => inline('', element('kbd', {}, keys), action)));
  if (isEmpty || shownIn.get(current) === filtered) return;
  shownIn.set(current, filtered);
  current.update(filtered);
}

function switchTo(id: string): void {
  location.hash = `#/${id}`;
  render();
  currentView().focus();
}

function drawHeader(): HTMLElement {
  const sumOf = (field: 'calls' | 'errors'): number => data.statistics.reduce((sum, row) => sum + row[field], 0);
  const facts = [
    pluralize(sumOf('calls'), 'span'),
    pluralize(sumOf('errors'), 'error'),
    new Date(data.startedAt).toLocaleString(),
  ];
  return element(
    'header',
    {},
    block('title', element('h1', {}, services || 'Traces'), inline('faint', facts.join(' · '))),
    element('div', { className: 'tabs', role: 'tablist' }, ...TABS.map(({ button }) => button)),
    filter.element,
  );
}

function drawLegend(): HTMLElement {
  const used = new Set<string>(data.statistics.map(({ category }) => category));
  const entries = Object.entries(CATEGORIES).filter(([category]) => used.has(category));
  return inline('legend', ...entries.map(([category, label]) => inline('', swatch(category as Category), label)));
}

if (services) document.title = `Traces of ${services}`;
const main = element('main', {}, ...TABS.map(({ view }) => view.element), emptyMessage);
document.body.append(
  drawHeader(),
  block('notice', data.warning),
  notice,
  main,
  element('footer', {}, hints, drawLegend()),
);
document.addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target === filter.field) return;
  event.preventDefault();
  filter.field.focus();
});
onKeys(filter.field, { Enter: () => currentView().focus(), ArrowDown: () => currentView().focus() });
addEventListener('hashchange', render);
render();
currentView().focus();

// The sortable table of functions, and of all other span names.
import { groupBy } from '../collections';
import { formatCount, formatDuration } from '../format';
import { groupNameOf } from '../traces/describe-span';
import { type SpanNode, withDescendants } from '../traces/span-tree';
import { createStatistics, type NameStatistics } from '../traces/statistics';
import { block, element, inline, onKeys, percent, swatch } from './element';
import { createExamplesPanel } from './examples';
import type { OpenSpan, View } from './view';
import { createVirtualList } from './virtual-list';

const COLUMNS = {
  calls: { label: 'Calls', format: formatCount, help: 'The number of spans' },
  errors: { label: 'Errors', format: formatCount, help: 'The number of spans that failed' },
  total: { label: 'Total', format: formatDuration, help: 'The sum of all durations' },
  own: { label: 'Own', format: formatDuration, help: 'The time in which no child span was open' },
  p95: { label: 'p95', format: formatDuration, help: '95% of the calls took at most this long' },
} as const;

type Figure = keyof typeof COLUMNS;
type SortKey = Figure | 'name';

const FIGURES = Object.keys(COLUMNS) as Figure[];

function statisticsOf(nodes: readonly SpanNode[]): NameStatistics[] {
  const statistics = createStatistics();
  statistics.add({ roots: [], nodes });
  return statistics.byName();
}

/** `ofWholeRun` is shown while the filter is empty. */
export function createFunctionsView(ofWholeRun: readonly NameStatistics[], openSpan: OpenSpan): View {
  const examples = createExamplesPanel(openSpan);
  let rows: readonly NameStatistics[] = [];
  let callsByName = new Map<string, SpanNode[]>();
  let ownTotal = 0;
  let sort: { key: SortKey; isAscending: boolean } = { key: 'own', isAscending: false };

  function drawRow(row: NameStatistics): HTMLElement {
    const cell = (className: string, ...children: Array<HTMLElement | string>): HTMLElement =>
      element('span', { className, role: 'gridcell' }, ...children);
    const share = ownTotal > 0 ? row.own / ownTotal : 0;
    const bar = inline(`bar ${row.category}`);
    bar.style.width = percent(share);
    return element(
      'div',
      { className: 'table-row', role: 'row', title: row.name },
      cell('label', swatch(row.category), inline('name', row.name), inline('detail', row.codeLocation)),
      ...FIGURES.map((key) => cell(`number ${key}${row[key] === 0 ? ' zero' : ''}`, COLUMNS[key].format(row[key]))),
      cell('share', inline('track', bar), inline('number', `${(share * 100).toFixed(1)}%`)),
    );
  }

  function showExamples(row: NameStatistics): void {
    const figures = Object.fromEntries(FIGURES.map((key) => [COLUMNS[key].label, COLUMNS[key].format(row[key])]));
    figures.Mean = formatDuration(row.total / row.calls);
    examples.show({ ...row, subtitle: row.codeLocation, figures, calls: callsByName.get(row.name) ?? [] });
  }

  const list = createVirtualList<NameStatistics>({
    id: 'functions',
    role: 'rowgroup',
    label: 'Functions',
    rowHeight: 30,
    draw: drawRow,
    onSelect: (row) => row && showExamples(row),
  });
  onKeys(list.element, { Enter: examples.openSlowest });
  list.element.addEventListener('click', ({ detail }) => detail === 2 && examples.openSlowest());

  const headers = new Map(
    (['name', ...FIGURES] as const).map((key) => {
      const { label, help } = key === 'name' ? { label: 'Name', help: '' } : COLUMNS[key];
      const button = element('button', { title: help, onclick: () => sortBy(key) }, label);
      return [key, element('span', { className: key === 'name' ? '' : 'number', role: 'columnheader' }, button)];
    }),
  );

  function showRows(selectedName: string | undefined): void {
    const { key, isAscending } = sort;
    const compare = (a: NameStatistics, b: NameStatistics): number =>
      key === 'name' ? a.name.localeCompare(b.name) : a[key] - b[key];
    for (const [each, header] of headers)
      header.ariaSort = each !== key ? null : isAscending ? 'ascending' : 'descending';
    const sorted = rows.toSorted((a, b) => (isAscending ? compare(a, b) : compare(b, a)));
    list.show(
      sorted,
      sorted.find(({ name }) => name === selectedName),
    );
  }

  function sortBy(key: SortKey): void {
    sort = { key, isAscending: key === sort.key ? !sort.isAscending : key === 'name' };
    showRows(undefined);
  }

  const shareHeader = element('span', { className: 'share', role: 'columnheader' }, 'Share of own time');
  const heading = element('div', { className: 'heading table-row', role: 'row' }, ...headers.values(), shareHeader);
  return {
    element: block(
      'totals-view',
      element('div', { className: 'table', role: 'grid' }, heading, list.element),
      examples.element,
    ),
    hints: { '↑ ↓': 'move', Enter: 'open the slowest call' },
    update({ matcher, roots }) {
      const nodes = withDescendants(roots);
      callsByName = groupBy(nodes, ({ span }) => groupNameOf(span));
      rows = matcher ? statisticsOf(nodes) : ofWholeRun;
      ownTotal = rows.reduce((sum, { own }) => sum + own, 0);
      showRows(list.selected()?.name);
    },
    focus: () => list.element.focus(),
  };
}

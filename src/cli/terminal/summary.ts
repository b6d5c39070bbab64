import { formatCount, formatDuration, pluralize } from '../format';
import { type Colours, ellipsize } from '../output';
import type { NameStatistics } from '../traces/statistics';

/** Rows for the slowest names. Up to as many more are added for other names with errors. */
const MAX_ROWS = 40;
const HEADINGS = ['calls', 'errors', 'total', 'own', 'p95'];

const sumOf = (rows: readonly NameStatistics[], field: 'calls' | 'errors' | 'shortCalls'): number =>
  rows.reduce((sum, row) => sum + row[field], 0);

const formatTotals = (rows: readonly NameStatistics[]): string =>
  `${pluralize(sumOf(rows, 'calls'), 'span')}, ${pluralize(sumOf(rows, 'errors'), 'error')}`;

function formatCells({ calls, errors, total, own, p95 }: NameStatistics): string[] {
  return [...[calls, errors].map(formatCount), ...[total, own, p95].map(formatDuration)];
}

/**
 * The table of calls, errors and time. The name is the last column, so that its width cannot break the alignment.
 * `reportedShortCalls` also counts those with no span above them, but lacks those of a process that was killed.
 */
export function drawSummary(
  all: readonly NameStatistics[],
  { bold, dim, red }: Colours,
  reportedShortCalls = 0,
): string[] {
  const failing = all.slice(MAX_ROWS).filter(({ errors }) => errors > 0);
  const rows = [...all.slice(0, MAX_ROWS), ...failing.slice(0, MAX_ROWS)];
  const rest = all.filter((row) => !rows.includes(row));
  const table = [HEADINGS, ...rows.map(formatCells)];
  const widths = HEADINGS.map((_, column) => Math.max(...table.map((cells) => cells[column]?.length ?? 0)));
  const aligned = (cells: readonly string[]): string =>
    cells.map((cell, column) => cell.padStart((widths[column] ?? 0) + 2)).join('');
  const shortCalls = Math.max(reportedShortCalls, sumOf(all, 'shortCalls'));
  const short = shortCalls > 0 ? `, and ${pluralize(shortCalls, 'short call')} without a span` : '';
  return [
    `${bold('Summary')}  ${dim(formatTotals(all) + short)}`,
    dim(`${aligned(HEADINGS)}  name`),
    ...rows.map((row) => (row.errors > 0 ? red : String)(`${aligned(formatCells(row))}  ${ellipsize(row.name, 100)}`)),
    ...(rest.length > 0
      ? [dim(`  … ${pluralize(rest.length, 'more name')} not shown, with ${formatTotals(rest)}`)]
      : []),
  ];
}

/** Names the functions that ran untraced for a while. Returns no lines if none did. */
export function drawRested(names: readonly string[], { bold, dim }: Colours): string[] {
  if (names.length === 0) return [];
  const more = names.length - MAX_ROWS;
  return [
    bold('Functions that rested'),
    ...names.slice(0, MAX_ROWS).map((name) => `  ${ellipsize(name, 100)}`),
    ...(more > 0 ? [dim(`  … ${pluralize(more, 'more function')}`)] : []),
    dim(
      'These were called very often and were quick, so they ran untraced at times. Their time shows in their callers, and those calls are not counted. "backOff": false traces every call.',
    ),
  ];
}

import type { Colours } from '../colour';
import { counted, formatCount, formatDuration } from '../traces/format';
import type { NameStatistics } from '../traces/statistics';
import { clip } from './clip';

/** The names that took longest, and as many again of the rest that had errors. */
const MOST_ROWS = 40;
const HEADINGS = ['calls', 'errors', 'total', 'own', 'p95'];

const sumOf = (rows: readonly NameStatistics[], field: 'calls' | 'errors'): number =>
  rows.reduce((sum, row) => sum + row[field], 0);

const countsOf = (rows: readonly NameStatistics[]): string =>
  `${counted(sumOf(rows, 'calls'), 'span')}, ${counted(sumOf(rows, 'errors'), 'error')}`;

function cellsOf({ calls, errors, total, own, p95 }: NameStatistics): string[] {
  return [...[calls, errors].map(formatCount), ...[total, own, p95].map(formatDuration)];
}

/** The table of calls, errors and time. Names stand last, so that one of any width leaves the columns straight. */
export function drawSummary(all: readonly NameStatistics[], { bold, dim, red }: Colours): string[] {
  const failing = all.slice(MOST_ROWS).filter(({ errors }) => errors > 0);
  const rows = [...all.slice(0, MOST_ROWS), ...failing.slice(0, MOST_ROWS)];
  const rest = all.filter((row) => !rows.includes(row));
  const table = [HEADINGS, ...rows.map(cellsOf)];
  const widths = HEADINGS.map((_, column) => Math.max(...table.map((cells) => cells[column]?.length ?? 0)));
  const aligned = (cells: readonly string[]): string =>
    cells.map((cell, column) => cell.padStart((widths[column] ?? 0) + 2)).join('');
  return [
    `${bold('Summary')}  ${dim(countsOf(all))}`,
    dim(`${aligned(HEADINGS)}  name`),
    ...rows.map((row) => (row.errors > 0 ? red : String)(`${aligned(cellsOf(row))}  ${clip(row.name, 100)}`)),
    ...(rest.length > 0 ? [dim(`  … ${counted(rest.length, 'more name')} not shown, with ${countsOf(rest)}`)] : []),
  ];
}

import { warn } from '../../../base/warn';
import type { ExportError } from './exporter';

/** What has gone wrong with one destination. Spans and metrics that go to the same place share it. */
interface LossReport {
  /** By the unit that is counted. */
  readonly dropped: Map<string, number>;
  readonly warnedRemedies: Set<string>;
  error: ExportError;
  hasNewDrops?: boolean;
  someMayHaveArrived?: boolean;
  countTimer?: NodeJS.Timeout;
}

/** The first count comes soon, and then one a minute for as long as it grows. */
const FIRST_COUNT_AFTER_MS = 5000;
const NEXT_COUNT_AFTER_MS = 60_000;

const reports = new Map<string, LossReport>();
let isDeferring = false;

function print(report: LossReport): void {
  const { error, dropped, warnedRemedies } = report;
  const counts = [...dropped].map(([unit, count]) => `${count} ${unit}${count === 1 ? '' : 's'}`);
  const doubt = report.someMayHaveArrived ? ', of which some may have arrived' : '';
  const loss = report.hasNewDrops ? `dropped ${counts.join(' and ')} so far${doubt}: ` : '';
  if (loss || !warnedRemedies.has(error.remedy)) warn(`${loss}${error.what}. ${error.remedy}`);
  warnedRemedies.add(error.remedy);
  report.hasNewDrops = false;
}

function printCountLater(report: LossReport, delay: number): void {
  report.countTimer ??= setTimeout(() => {
    report.countTimer = undefined;
    if (!report.hasNewDrops) return;
    if (!isDeferring) print(report);
    printCountLater(report, NEXT_COUNT_AFTER_MS);
  }, delay);
}

function reportFor(destination: string, error: ExportError): LossReport {
  const report = reports.get(destination) ?? { dropped: new Map(), warnedRemedies: new Set(), error };
  reports.set(destination, report);
  report.error = error;
  return report;
}

/** Warns once of each kind of error with a destination, however often it comes and whatever its details. */
export function reportError(destination: string, error: ExportError): void {
  const report = reportFor(destination, error);
  if (!isDeferring && !report.warnedRemedies.has(error.remedy)) print(report);
}

export function reportDropped(
  destination: string,
  error: ExportError,
  count: number,
  unit: string,
  mayHaveArrived = false,
): void {
  const report = reportFor(destination, error);
  report.dropped.set(unit, (report.dropped.get(unit) ?? 0) + count);
  report.hasNewDrops = true;
  report.someMayHaveArrived ||= mayHaveArrived;
  reportError(destination, error);
  printCountLater(report, FIRST_COUNT_AFTER_MS);
}

const TOO_MANY_MEASUREMENTS: ExportError = {
  what: 'calls are measured faster than they can be added up',
  remedy: 'Take "metrics" off the rules for the most frequent calls.',
};

export function reportUncounted(count: number): void {
  if (count > 0) reportDropped('the export thread', TOO_MANY_MEASUREMENTS, count, 'measurement');
}

/** Defers warnings during `flush`, so that each destination then gets one, with its final count. */
export async function reportAfter(flush: () => Promise<void>): Promise<void> {
  isDeferring = true;
  await flush();
  isDeferring = false;
  reports.forEach(print);
}

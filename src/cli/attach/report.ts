// What `attach` prints when it has left.
import path from 'node:path';
import { printable } from '../../base/printable';
import { pluralize } from '../format';
import type { Colours } from '../output';
import { drawRested, drawSummary } from '../terminal/summary';
import type { NameStatistics } from '../traces/statistics';
import { drawUncalled } from './function-list';
import type { Outcome, SessionOptions } from './session';

/** Tells a function by the attributes of its spans. */
export const functionKey = (file: unknown, name: unknown): string =>
  `${typeof file === 'string' && path.isAbsolute(file) ? file : ''} ${String(name).replace('.prototype.', '.')}`;

function describeEnd({ cause, failure }: Outcome, { target: { pid, proc }, maxSpans }: SessionOptions): string {
  if (cause === 'exit' || !proc.isAlive()) return `Process ${pid} has ended.`;
  if (cause === 'silent')
    return `Process ${pid} has not answered. It undoes the attach when its event loop next turns.`;
  if (failure !== undefined) return `Left process ${pid} after a failure: ${printable(failure)}`;
  if (cause === 'lost') return `The connection to process ${pid} is lost. It undoes the attach by itself.`;
  if (cause === 'limit')
    return `Left process ${pid} at the limit of ${pluralize(maxSpans, 'span')}. --limit raises it.`;
  return `Left process ${pid}.`;
}

/** The sections of the report. `called` has the `functionKey` of each span. */
export function drawReport(
  options: SessionOptions,
  outcome: Outcome,
  statistics: readonly NameStatistics[],
  called: ReadonlySet<string>,
  colours: Colours,
): string[][] {
  const { functions, shortCalls, droppedSpans, rested } = outcome;
  const rules = options.rules.config.definitions.flatMap((definition) => definition.rules);
  const dropsShortCalls = rules.some(({ minDurationMs }) => minDurationMs > 0);
  const uncalled = functions.filter(
    ({ state, file, name }) => (state === 'traced' || state === 'waiting') && !called.has(functionKey(file, name)),
  );
  const short =
    shortCalls > 0
      ? `${pluralize(shortCalls, 'call')} ${shortCalls === 1 ? 'was' : 'were'} too short`
      : 'no call took long enough';
  const noSpans = dropsShortCalls ? `No spans arrived: ${short}. Try a lower --min-duration.` : 'No spans arrived.';
  return [
    [describeEnd(outcome, options)],
    statistics.length > 0 ? drawSummary(statistics, colours, shortCalls) : [noSpans],
    droppedSpans > 0
      ? [`The process dropped ${pluralize(droppedSpans, 'span')}, because they came faster than they were read.`]
      : [],
    drawRested([...rested], colours),
    dropsShortCalls || outcome.cause === 'limit' ? [] : drawUncalled(uncalled, colours),
  ];
}

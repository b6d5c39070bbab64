// What `run` prints when the command has ended.
import type { RunEvent } from '../../base/run-log';
import type { Config, Target } from '../../config/types';
import { pluralize } from '../format';
import { type Colours, ellipsize } from '../output';
import type { NameStatistics } from '../traces/statistics';
import { drawRested, drawSummary } from './summary';

export interface RunResult {
  readonly statistics: readonly NameStatistics[];
  readonly config: Config;
  /** The text of the run log. Missing if the command has deleted that file. */
  readonly log: string | undefined;
  readonly minDurationMs: number | undefined;
}

const PAUSED =
  'The app made spans faster than they could be counted, and was paused at times. Spans that were open then look ' +
  'too long. --min-duration makes fewer spans.';

const TEST_RUNNER_HINTS = {
  jest: 'Jest loads the code under test itself, so rules do not reach it. Trace the app or a script instead.',
  vitest:
    'vitest loads the code under test itself, so rules do not reach it. ' +
    'With its flag --experimental.viteModuleRunner=false, Node loads that code.',
};

const UNMATCHED_REASON =
  'Their code did not load in this run, or has no such function. "otel-nocode check" tells which.';

function logged({ log = '' }: RunResult, event: RunEvent): string[] {
  return log.split('\n').flatMap((line) => (line.startsWith(`${event} `) ? line.slice(event.length + 1) : []));
}

export const pauseWarning = (result: RunResult): string | undefined =>
  logged(result, 'paused').length > 0 ? PAUSED : undefined;

/** A rule that has matched one of the app's files shows that Node did load them. */
function testRunnerHints(result: RunResult, matched: ReadonlySet<string>): string[] {
  const runners = new Set(logged(result, 'runner'));
  const hasReachedApp = result.config.definitions.some(
    ({ target, rules }) => target.kind === 'path' && rules.some(({ place }) => matched.has(place)),
  );
  if (hasReachedApp || runners.has('native')) return [];
  return Object.entries(TEST_RUNNER_HINTS).flatMap(([runner, hint]) => (runners.has(runner) ? hint : []));
}

const targetName = (target: Target): string => (target.kind === 'path' ? target.path : target.name);

function listUnmatchedRules(config: Config, matched: ReadonlySet<string>, { dim, yellow }: Colours): string[] {
  return config.definitions.flatMap(({ target, rules }) =>
    rules
      .filter(({ place }) => !matched.has(place))
      .map(({ methodName, file, place }) => {
        const where = file ? `${targetName(target)}, ${file}` : targetName(target);
        return `  ${yellow(ellipsize(methodName, 100))} in ${ellipsize(where, 200)}  ${dim(place)}`;
      }),
  );
}

function explainNoSpans({ config, minDurationMs }: RunResult, shortCalls: number): string {
  if (shortCalls > 0) {
    const limit = minDurationMs === undefined ? '"minDurationMs"' : `${minDurationMs} ms`;
    return `No spans arrived: ${pluralize(shortCalls, 'short call')} took less than ${limit}. Try a lower --min-duration.`;
  }
  const isConditional = config.definitions.some(({ rules }) =>
    rules.some((rule) => rule.when || rule.requireParent || rule.currentSpan || !rule.enabled),
  );
  const reasons = [
    'no traced function was called',
    isConditional && 'the conditions of its rule kept it from making a span',
    process.env.OTEL_TRACES_SAMPLER && 'OTEL_TRACES_SAMPLER dropped every trace',
  ];
  return `No spans arrived: ${reasons.filter(Boolean).join(', or ')}. "otel-nocode check" lists what the rules match.`;
}

/** The sections of the report. Each is a list of lines, and may be empty. */
export function drawReport(result: RunResult, colours: Colours): string[][] {
  const { statistics, config, log } = result;
  const { bold, dim } = colours;
  const matched = new Set(logged(result, 'matched'));
  const shortCalls = logged(result, 'short').reduce((sum, count) => sum + Number(count), 0);
  const unmatched = log === undefined ? [] : listUnmatchedRules(config, matched, colours);
  const hints = unmatched.length > 0 ? testRunnerHints(result, matched) : [];
  const noSpans = hints.length > 0 ? 'No spans arrived.' : explainNoSpans(result, shortCalls);
  const reasons = hints.length > 0 ? hints : [dim(UNMATCHED_REASON)];
  return [
    statistics.length > 0 ? drawSummary(statistics, colours, shortCalls) : [noSpans],
    pauseWarning(result) ? [PAUSED] : [],
    drawRested([...new Set(logged(result, 'rested'))], colours),
    unmatched.length > 0 ? [bold('Rules that matched nothing'), ...unmatched, ...reasons] : [],
  ];
}

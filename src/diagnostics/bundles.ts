// Warnings about the sources in a bundle. The preload and `check` share their text.
import { type Pattern, matchName, plainName } from '../analyze/names';
import { debug, warn } from '../base/warn';
import { hasMatched } from '../bind/match-log';
import type { OpenFile } from '../bind/open-file';
import { shownPath } from '../config/start-directory';
import type { Rule } from '../config/types';
import { type ActiveSelection, selectionsFor } from '../match/active-rules';
import type { Failure, LostFunction, Manifest } from '../rewrite/manifest';
import { whereIs } from './describe';
import { matchesAnyBoundFunction, reportMissing } from './missing-functions';

const MORE_MEMORY = 'Name fewer functions, or give Node more memory (--max-old-space-size).';

export function notRewritten(file: string, { kind, reason }: Failure): string {
  return kind === 'too large'
    ? `${shownPath(file)} is too large to trace, and runs as it is: ${reason}. ${MORE_MEMORY}`
    : `${shownPath(file)} runs as it is, because it could not be rewritten: ${reason}. ` +
        'Only what it exports as CommonJS can be traced. Leave it out of the config.';
}

/** A fault of the map reads the same for all sources, so that it costs one warning. */
export function untracedSource(bundlePath: string, sourcePath: string, { kind, reason }: Failure): string {
  const [bundle, source] = [shownPath(bundlePath), shownPath(sourcePath)];
  const map = `the source map of ${bundle}`;
  switch (kind) {
    case 'broken map':
      return `${map} cannot be read: ${reason}. Its sources are not traced. Build again.`;
    case 'other bundle':
      return `${map} does not fit that file, so rules on its sources cannot work. Deploy both from one build, and do not edit the bundle afterwards.`;
    case 'other source':
      return `${map} does not fit the sources that rules name, so they are not traced. Build again, with the sources' text in the map.`;
    case 'no columns':
      return `${map} has lines but no columns, so its sources are not traced. With webpack, set devtool to "source-map".`;
    case 'no source':
      return `${map} does not hold the text of its sources, and those that rules name are not on disk. Build with "sourcesContent", or deploy the sources.`;
    case 'too large':
      return `${source} in ${bundle} is too large to trace: ${reason}. ${MORE_MEMORY}`;
    case 'syntax':
      return `${source} in ${bundle} is not traced, because it cannot be parsed: ${reason}. Leave it out of the config.`;
  }
}

/** For a rule that names a lost function, or whose wildcard matches nothing else. */
export function lostFunction(
  methodName: string,
  source: string,
  bundle: string,
  fate: LostFunction['fate'],
  where: string,
): string {
  const subject = `"${methodName}" of ${shownPath(source)}`;
  const remedy = 'Trace a caller, or turn off inlining in the minifier (see otel-nocode/docs/bundles.md).';
  if (fate === 'dropped') {
    return (
      `${subject} is not in ${shownPath(bundle)} (${where}): the bundler has dropped it as unused, or has inlined it. ` +
      remedy
    );
  }
  const calls = fate === 'inlined' ? 'its calls' : 'some of its calls';
  return `${subject} is inlined in ${shownPath(bundle)} (${where}), so ${calls} make no span. ${remedy}`;
}

export const lostBy = <T extends LostFunction>(pattern: Pattern, lost: readonly T[]): T[] =>
  lost.filter(({ names }) => names.some((name) => matchName(pattern, name) !== undefined));

/** By source. A function that one chunk lacks may be in the next, so the warning waits. */
const withLostFunctions = new Map<string, { bundle: string; lost: readonly LostFunction[] }>();
/** A function may be lost in many chunks, and one warning is enough. */
const reported = new WeakSet<Rule>();

function warnOfLost({ definition, rule, named }: ActiveSelection, bundle: string, fate: LostFunction['fate']): void {
  if (!reported.has(rule)) warn(lostFunction(rule.methodName, named, bundle, fate, whereIs(definition, rule)));
  reported.add(rule);
}

/** Call this once the probes of the bundle are bound. `opened` are its sources. */
export function reportBundle({ file: bundle, sources = [] }: Manifest, opened: readonly OpenFile[]): void {
  for (const { file, failure, lost = [] } of sources) {
    if (failure) warn(untracedSource(bundle, file, failure));
    if (lost.length > 0) withLostFunctions.set(file, { bundle, lost });
    for (const { names, fate } of lost)
      debug(() => `"${names.map(plainName)[0]}" of ${shownPath(file)} is ${fate} in ${shownPath(bundle)}`);
    for (const selection of selectionsFor(file).filter(({ pattern }) => !pattern.isWildcard)) {
      const inlined = lostBy(selection.pattern, lost).find(({ fate }) => fate !== 'dropped');
      if (inlined) warnOfLost(selection, bundle, inlined.fate);
    }
  }
  opened.forEach(reportMissing);
}

/** Warns of the rules that have matched nothing but functions which the bundler has removed. */
export function reportDroppedFunctions(): void {
  for (const [source, { bundle, lost }] of withLostFunctions) {
    for (const selection of selectionsFor(source)) {
      const [first] = hasMatched(selection.rule) ? [] : lostBy(selection.pattern, lost);
      // After an edit of the config, a rule has not matched yet though its functions are traced.
      if (first && !matchesAnyBoundFunction(selection.rule)) warnOfLost(selection, bundle, first.fate);
    }
  }
}

import { warn } from '../base/warn';
import type { Rule } from '../config/types';
import { reachesInto } from '../analyze/choose';
import { matchName, plainName, splitName } from '../analyze/names';
import { type OpenFile, openFiles } from '../bind/open-file';
import { type KnownName, boundFunctionsFor, matchesOf, scopeOf } from '../bind/bound-function';
import { namesFromStarExports } from '../match/matching';
import { type ActiveSelection, selectionsFor } from '../match/active-rules';
import { missingFunction, whereIs } from './describe';

const reportedIn = new WeakMap<Rule, Set<string>>();

/** A package may load in several builds with different suggestions. Only the first gets a warning. */
function isFirstReport(selection: ActiveSelection): boolean {
  const scopes = reportedIn.get(selection.rule) ?? new Set();
  reportedIn.set(selection.rule, scopes);
  return scopes.size < scopes.add(scopeOf(selection)).size;
}

/** Whether the rule matches a function in its file or package that has a probe or a wrapper. */
export function matchesBoundFunction(selection: ActiveSelection): boolean {
  const { pattern, rule } = selection;
  const name = pattern.isWildcard ? undefined : plainName({ segments: splitName(pattern.text) });
  return boundFunctionsFor(selection, name).some(({ names }) =>
    matchesOf(names).some((match) => match.selection.rule === rule),
  );
}

/** As `matchesBoundFunction`, in any file that has loaded. */
export const matchesAnyBoundFunction = (rule: Rule): boolean =>
  [...openFiles.keys()].some((file) =>
    selectionsFor(file).some((each) => each.rule === rule && matchesBoundFunction(each)),
  );

/** Warns of each rule without wildcards that found no function in this file. */
export function reportMissing(opened: OpenFile): void {
  if (opened.isReported) return;
  opened.isReported = true;
  const awaited = [...opened.awaited].flat();
  // A function that the bundler has removed has a warning of its own.
  const lost = opened.lost.flatMap(({ names }) => names);
  for (const selection of selectionsFor(opened.file)) {
    const { pattern, definition, rule, byGlob } = selection;
    if (pattern.isWildcard || !opened.patterns.has(pattern.text)) continue;
    const obstacle = opened.obstacles.get(pattern.text.replace('.prototype.', '.'));
    const isCertain = obstacle === 'read-only' || (obstacle === 'class' && !matchesBoundFunction(selection));
    const isAwaited = (name: KnownName): boolean =>
      matchName(pattern, name) !== undefined || reachesInto(selection, name);
    if (!isCertain && (byGlob || matchesBoundFunction(selection) || awaited.some(isAwaited))) continue;
    if (lost.some((name) => matchName(pattern, name) !== undefined)) continue;
    if (!isFirstReport(selection)) continue;
    warn(
      missingFunction(selection, whereIs(definition, rule), obstacle, () => [
        ...opened.functions,
        ...namesFromStarExports(opened.file),
      ]),
    );
  }
}

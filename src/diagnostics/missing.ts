import { warn } from '../base/warn';
import type { Rule } from '../config/types';
import { reachesInto } from '../analyze/choose';
import { matchName } from '../analyze/names';
import type { OpenFile } from '../bind/open-file';
import { matchesOf } from '../bind/traced';
import { namesBehindStars } from '../match/matching';
import { type ActiveSelection, selectionsFor } from '../match/active-rules';
import { missingFunction, whereIs } from './describe';
import { scopeOf, wrappedFor } from '../bind/matches';

const reportedIn = new WeakMap<Rule, Set<string>>();

/** Each build of a package has other names to suggest, and the first has said enough. */
function isFirstReport(selection: ActiveSelection): boolean {
  const scopes = reportedIn.get(selection.rule) ?? new Set();
  reportedIn.set(selection.rule, scopes);
  return scopes.size < scopes.add(scopeOf(selection)).size;
}

/** Whether `text` has every word of `methodName`. That is all that can be told without parsing. */
export const mayOccurIn = (text: string, methodName: string): boolean =>
  methodName.split('.').every((part) => /^(default|prototype)$/.test(part) || text.includes(part));

/** Whether a function that is wrapped already has a name that the rule matches. */
export function findsWrapped(selection: ActiveSelection): boolean {
  for (const { names } of wrappedFor(selection)) {
    if (!names.some((name) => matchName(selection.pattern, name) !== undefined)) continue;
    if (matchesOf(names).some((match) => match.selection.rule === selection.rule)) return true;
  }
  return false;
}

/** Warns of each rule that names a function of this file in full, and found none. */
export function reportMissing(opened: OpenFile): void {
  if (opened.isReported) return;
  opened.isReported = true;
  const awaited = [...opened.awaited].flat();
  for (const selection of selectionsFor(opened.file)) {
    const { pattern, definition, rule, byGlob } = selection;
    if (pattern.isWildcard || !opened.patterns.some(({ text }) => text === pattern.text)) continue;
    const obstacle = opened.obstacles.get(pattern.text.replace('.prototype.', '.'));
    const isCertain = obstacle === 'read-only' || (obstacle === 'class' && !findsWrapped(selection));
    const isAwaited = awaited.some((name) => matchName(pattern, name) !== undefined || reachesInto(selection, name));
    if (!isCertain && (byGlob || isAwaited || findsWrapped(selection))) continue;
    if (!isFirstReport(selection)) continue;
    warn(
      missingFunction(selection, whereIs(definition, rule), obstacle, [
        ...opened.functions,
        ...namesBehindStars(opened.file),
      ]),
    );
  }
}

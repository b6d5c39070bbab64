// Which rules have found a function, and where.
import fs from 'node:fs';
import { MATCH_LOG_VARIABLE } from '../base/match-log';
import { debug } from '../base/warn';
import type { Rule } from '../config/types';
import type { Match, Traced } from './traced';
import type { ActiveSelection } from '../match/active-rules';
import { shownPath } from '../diagnostics/describe';

const matchLog = process.env[MATCH_LOG_VARIABLE];
const logged = new WeakSet<Rule>();

/** For each file, and each copy of a package, what was wrapped under its rules. */
const wrappedIn = new Map<string, Map<string, Traced>>();

/** All builds of a package count as one. */
export const scopeOf = ({ package: owner, named }: ActiveSelection): string => owner?.root ?? named;

export const wrappedFor = (selection: ActiveSelection): Iterable<Traced> =>
  wrappedIn.get(scopeOf(selection))?.values() ?? [];

export const hasMatched = (rule: Rule): boolean => logged.has(rule);

function log(rule: Rule): void {
  logged.add(rule);
  try {
    if (matchLog) fs.appendFileSync(matchLog, `${rule.place}\n`);
  } catch {
    // The command line that asked for it has ended.
  }
}

export function noteMatch({ selection, name, shownAs }: Match, traced: Traced): void {
  const scope = scopeOf(selection);
  const { file, line } = traced.site.place;
  // By name, so that a file that loads again and again takes the place of its earlier self.
  wrappedIn.set(scope, (wrappedIn.get(scope) ?? new Map()).set(`${name.via} ${name.segments.join('.')}`, traced));
  if (!logged.has(selection.rule)) log(selection.rule);
  debug(
    () => `wrapped "${shownAs}" in ${shownPath(file ?? name.via)}${line ? `:${line}` : ''} (${selection.rule.place})`,
  );
}

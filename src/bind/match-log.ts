// Tells NOCODE_DEBUG and `otel-nocode run` which rules have found a function, and which functions have rested.
import { logToRun } from '../base/run-log';
import { debug } from '../base/warn';
import { shownPath } from '../config/start-directory';
import type { Rule } from '../config/types';
import type { CodeLocation } from '../trace/plan';

const matched = new WeakSet<Rule>();
const rested = new Set<string>();

export const hasMatched = (rule: Rule): boolean => matched.has(rule);

const describe = ({ file, line }: CodeLocation, fallback: string): string =>
  shownPath(file ?? fallback) + (line ? `:${line}` : '');

export function logMatch(rule: Rule, name: string, location: CodeLocation, via: string): void {
  if (!matched.has(rule)) logToRun('matched', rule.place);
  matched.add(rule);
  debug(() => `wrapped "${name}" in ${describe(location, via)} (${rule.place})`);
}

export function logRest(name: string, location: CodeLocation): void {
  const place = describe(location, location.module);
  if (rested.size === rested.add(`${name} ${place}`).size) return;
  logToRun('rested', `${name} in ${place}`);
  debug(() => `"${name}" in ${place} rests: it is called over 1,000 times a second, and averages under 20 µs.`);
}

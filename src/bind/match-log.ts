// Tells NOCODE_DEBUG and `otel-nocode run` which rules have found a function, and which functions have rested.
import fs from 'node:fs';
import { MATCH_LOG_VARIABLE, RESTED } from '../base/match-log';
import { printable } from '../base/printable';
import { debug } from '../base/warn';
import { shownPath } from '../config/start-directory';
import type { Rule } from '../config/types';
import type { CodeLocation } from '../trace/plan';

const logFile = process.env[MATCH_LOG_VARIABLE];
const matched = new WeakSet<Rule>();
const rested = new Set<string>();

export const hasMatched = (rule: Rule): boolean => matched.has(rule);

function append(line: string): void {
  try {
    if (logFile) fs.appendFileSync(logFile, `${line}\n`);
  } catch {
    // The command line that asked for it has ended.
  }
}

const describe = ({ file, line }: CodeLocation, fallback: string): string =>
  shownPath(file ?? fallback) + (line ? `:${line}` : '');

export function logMatch(rule: Rule, name: string, location: CodeLocation, via: string): void {
  if (!matched.has(rule)) append(rule.place);
  matched.add(rule);
  debug(() => `wrapped "${name}" in ${describe(location, via)} (${rule.place})`);
}

export function logRest(name: string, location: CodeLocation): void {
  const place = describe(location, location.module);
  if (rested.size === rested.add(`${name} ${place}`).size) return;
  append(RESTED + printable(name));
  debug(() => `"${name}" in ${place} rests: it is called over 1,000 times a second, and averages under 20 µs.`);
}

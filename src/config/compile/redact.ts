// Any error in `redact` rejects the whole config, because tracing without it could leak secrets.
import { distance } from 'fastest-levenshtein';
import { DEFAULT_LENGTH_LIMIT } from '../../values/limits';
import type { KeyPattern } from '../../values/redacted-names';
import { createRedactor, type Redactor } from '../../values/redactor';
import type { ObjectConfig } from '../input';
import { type ConfigLocation, type PathSegment, quote } from '../location';
import { isRecord, REPLACEMENT_CHARACTER } from '../raw-config';
import { checkRegExpText, compileRegExp, createRegExp } from './expression';
import { hasNestedRepeats, keyReadings, patternReadings, type PatternSource } from './redact-spelling';
import { validate } from './validate';

const LENGTH_LIMIT_VARIABLES = ['OTEL_SPAN_ATTRIBUTE_VALUE_LENGTH_LIMIT', 'OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT'];

/** Read at load, so that reloading the config keeps the limit that the app started with. */
const LENGTH_LIMIT_SETTINGS = LENGTH_LIMIT_VARIABLES.map((name) => ({ name, value: process.env[name]?.trim() }));

export function compileRedact(
  data: unknown,
  duplicates: readonly PathSegment[][],
  root: ConfigLocation,
): Redactor | undefined {
  const location = root.startItem('This config is not used, so that no secret leaks.');
  for (const keys of duplicates.filter((path) => path.includes('redact'))) {
    location.at(...keys).error(`${quote(String(keys.at(-1)))} is a duplicate key`, 'Merge the two.');
  }
  reportMisplacedRedact(data, [], location);

  const { redact = {} } = data as ObjectConfig;
  if (!validate('redact', redact, location.at('redact'))) return undefined;
  const { keys = [], patterns = [] } = redact;
  const keyPatterns = keys.flatMap((key, index) => compileKey(key, location.at('redact', 'keys', index)));
  const regexps = patterns.flatMap((text, index) => compilePattern(text, location.at('redact', 'patterns', index)));
  return location.hasError() ? undefined : createRedactor(keyPatterns, regexps, readLengthLimit(root));
}

function compileIfValid({ source, flags }: PatternSource): RegExp[] {
  try {
    return [createRegExp(source, flags)];
  } catch {
    return [];
  }
}

const quoteAll = (texts: readonly string[]): string => texts.map((text) => JSON.stringify(text)).join(', ');

/** The key as written, and as it was probably meant. */
function compileKey(text: string, location: ConfigLocation): KeyPattern[] {
  if (text.includes(REPLACEMENT_CHARACTER)) {
    location.error('The key contains a character that cannot be read', 'Save the file as UTF-8.');
  }
  const key = text.trim();
  const { names, pattern } = keyReadings(key);
  if (pattern) {
    const regexps = compileIfValid(pattern);
    const remedy = `Write ${quoteAll(names) || 'each name on its own, with * for any text'}.`;
    if (regexps.length > 0) location.note('The key looks like a regular expression, and is also read as one', remedy);
    else location.warn('The key looks like a regular expression, but is matched only as a name', remedy);
    return [key, ...regexps];
  }
  if (names.some((name) => name !== key)) {
    const forSpaces = /\w \w/.test(key) ? ' For a space inside one name, write *.' : '';
    location.note(
      'The key looks mistyped, and is read both as written and as meant',
      `Write ${quoteAll(names)}.${forSpaces}`,
    );
  }
  return [...new Set([key, ...names])];
}

/** The pattern as written, and as it was probably meant. Only notes quote it: they never reach the app's log. */
function compilePattern(text: string, location: ConfigLocation): RegExp[] {
  if (!checkRegExpText(text, location)) return [];
  const readings = patternReadings(text).filter((reading) => compileIfValid(reading).length > 0);
  const asWritten = readings.length > 0 ? compileIfValid({ source: text, flags: '' }) : compileRegExp(text, location);
  // JavaScript has no syntax for flags inside a pattern, so slashes or `(?i)` are the way to write them.
  const spellings = readings.map(({ source, flags }) => (flags ? `/${source}/${flags}` : source));
  if (spellings.some((spelling) => spelling !== text)) {
    const what = 'The pattern looks mistyped, or is not in JavaScript syntax, and is read both as written and as meant';
    location.note(what, `Write ${quoteAll(spellings)}.`);
  }
  const regexps = [asWritten ?? [], ...readings.map(compileIfValid)].flat();
  if (regexps.some(({ source }) => hasNestedRepeats(source))) {
    const what = 'The pattern has nested repeats, which can block the app on a text that almost matches';
    location.note(what, 'Remove the inner or the outer repeat: write [\\w ]+ for (\\w+ ?)+.');
  }
  return regexps;
}

/** Reports keys anywhere in the config that look like a misspelt or misplaced `redact`. */
function reportMisplacedRedact(value: unknown, path: PathSegment[], location: ConfigLocation): void {
  if (Array.isArray(value)) value.forEach((item, index) => reportMisplacedRedact(item, [...path, index], location));
  if (!isRecord(value)) return;
  for (const [key, item] of Object.entries(value)) {
    const isTop = path.length === 0;
    // An attribute's constant `value` may contain any key.
    if ((isTop && key === 'redact') || (key === 'value' && path.at(-2) === 'attributes')) continue;
    if (resemblesRedact(key) || (isTop && hasRedactKeys(key, item))) {
      const remedy = 'Write it as "redact", with "keys" and "patterns", at the top of the object form.';
      location.at(...path, key).error(`${quote(key)} looks like a misspelt or misplaced "redact"`, remedy);
    } else {
      reportMisplacedRedact(item, [...path, key], location);
    }
  }
}

/** Whether `key` is `keys` or `patterns`, or its value contains one of them. */
function hasRedactKeys(key: string, value: unknown): boolean {
  return [key, ...(isRecord(value) ? Object.keys(value) : [])].some((name) => name === 'keys' || name === 'patterns');
}

function resemblesRedact(key: string): boolean {
  const word = key.trim().toLowerCase();
  return word.includes('redac') || (word.length < 9 && distance(word, 'redact') <= (/^e?r/.test(word) ? 2 : 1));
}

/** The length at which strings are truncated. */
function readLengthLimit(location: ConfigLocation): number {
  for (const { name, value } of LENGTH_LIMIT_SETTINGS) {
    if (!value) continue;
    if (/^\d+$/.test(value)) return Number(value);
    location.warn(`${name} is ${quote(value)}, and so is ignored`, 'Set it to a whole number of characters.');
  }
  return DEFAULT_LENGTH_LIMIT;
}

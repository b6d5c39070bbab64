// Any error in `redact` rejects the whole config, because tracing without it could leak secrets.
import { distance } from 'fastest-levenshtein';
import { DEFAULT_LENGTH_LIMIT } from '../../values/limits';
import { createRedactor, type Redactor } from '../../values/redactor';
import type { ObjectConfig } from '../input';
import { type ConfigLocation, type PathSegment, quote } from '../location';
import { isRecord, REPLACEMENT_CHARACTER } from '../raw-config';
import { compileRegExp } from './expression';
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
  keys.forEach((key, index) => {
    if (!key.includes(REPLACEMENT_CHARACTER)) return;
    location
      .at('redact', 'keys', index)
      .error('The key holds a character that cannot be read', 'Save the file as UTF-8.');
  });
  const regexps = patterns.flatMap(
    (source, index) => compileRegExp(source, location.at('redact', 'patterns', index)) ?? [],
  );
  return location.hasError() ? undefined : createRedactor(keys, regexps, readLengthLimit(root));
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

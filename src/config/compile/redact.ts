// Any doubt about what is to be redacted fails the whole config.
import { distance } from 'fastest-levenshtein';
import { createRedactor } from '../../values/create-redactor';
import type { Redactor } from '../../values/redactor';
import { UNREADABLE } from '../decode';
import type { ObjectConfig } from '../input';
import { isRecord } from '../plain-copy';
import { type Key, quote, type Site } from '../site';
import { lengthLimit } from './length-limit';
import { regexpAt } from './regexp';
import { validate } from './validate';

export function compileRedact(data: unknown, duplicates: readonly Key[][], root: Site): Redactor | undefined {
  const site = root.item('This config is not used, so that no secret leaks.');
  for (const keys of duplicates.filter((path) => path.includes('redact'))) {
    site.at(...keys).error(`The key ${quote(String(keys.at(-1)))} stands twice`, 'Join the two into one.');
  }
  reportStrays(data, [], site);

  const { redact = {} } = data as ObjectConfig;
  if (!validate('redact', redact, site.at('redact'))) return undefined;
  const { keys = [], patterns = [] } = redact;
  keys.forEach((key, index) => {
    if (!key.includes(UNREADABLE)) return;
    site.at('redact', 'keys', index).error('The key holds a character that cannot be read', 'Save the file as UTF-8.');
  });
  const regexps = patterns.flatMap((source, index) => regexpAt(source, site.at('redact', 'patterns', index)) ?? []);
  return site.failed() ? undefined : createRedactor(keys, regexps, lengthLimit(root));
}

/** Finds, anywhere in the config, what was meant as `redact` but is misspelt or misplaced. */
function reportStrays(value: unknown, path: Key[], site: Site): void {
  if (Array.isArray(value)) value.forEach((item, index) => reportStrays(item, [...path, index], site));
  if (!isRecord(value)) return;
  for (const [key, item] of Object.entries(value)) {
    const isTop = path.length === 0;
    // The constant of an attribute may hold any key.
    if ((isTop && key === 'redact') || (key === 'value' && path.at(-2) === 'attributes')) continue;
    if (resemblesRedact(key) || (isTop && hasRedactKeys(key, item))) {
      const remedy = 'Write it as "redact", with "keys" and "patterns", at the top of the object form.';
      site.at(...path, key).error(`${quote(key)} looks like a misspelt or misplaced "redact"`, remedy);
    } else {
      reportStrays(item, [...path, key], site);
    }
  }
}

/** Whether the keys of `redact` stand here, either bare or under another name. */
function hasRedactKeys(key: string, value: unknown): boolean {
  return [key, ...(isRecord(value) ? Object.keys(value) : [])].some((one) => one === 'keys' || one === 'patterns');
}

function resemblesRedact(key: string): boolean {
  const word = key.trim().toLowerCase();
  return word.includes('redac') || (word.length < 9 && distance(word, 'redact') <= (/^e?r/.test(word) ? 2 : 1));
}

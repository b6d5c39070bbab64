// Reads built-in objects by their original methods, so that an override in the app's own class never runs.
import { URL, URLSearchParams } from 'node:url';
import { types } from 'node:util';
import { redactUrl } from './redact-query';

const { isDate, isMap } = types;
const { getTime, toISOString } = Date.prototype;
const getHref = Object.getOwnPropertyDescriptor(URL.prototype, 'href')?.get as (this: URL) => string;

/** What Map, Headers and URLSearchParams have in common. */
interface Methods {
  get(key: never): unknown;
  has(key: never): boolean;
  entries(): Iterable<[unknown, unknown]>;
}

interface Lookup extends Methods {
  /** Whether `get` and `has` turn their key into a string. */
  readonly hasTextKeys: boolean;
}

const lookup = ({ get, has, entries }: Methods, hasTextKeys: boolean): Lookup => ({ get, has, entries, hasTextKeys });
const MAP = lookup(Map.prototype, false);
const SEARCH_PARAMS = lookup(URLSearchParams.prototype, true);

/** The original methods for `value`, if it is a Map, Headers or URLSearchParams. */
export function lookupMethods(value: object): Lookup | undefined {
  if (isMap(value)) return MAP;
  if (value instanceof URLSearchParams) return SEARCH_PARAMS;
  // The first use of the global Headers loads all of fetch, so the tag is asked first.
  const tagged = (value as Record<symbol, unknown>)[Symbol.toStringTag] === 'Headers';
  return tagged && value instanceof Headers ? lookup(Headers.prototype, true) : undefined;
}

/** The milliseconds of a Date. */
export function timeOf(value: unknown): number | undefined {
  return isDate(value) ? getTime.call(value) : undefined;
}

/** The text that stands for a valid Date or a URL. */
export function builtInText(value: unknown): string | undefined {
  if (isDate(value)) return Number.isNaN(getTime.call(value)) ? undefined : toISOString.call(value);
  if (!(value instanceof URL)) return undefined;
  const copy = new URL(getHref.call(value));
  copy.username = copy.password = '';
  return redactUrl(copy.href);
}

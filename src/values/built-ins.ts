// Reads built-in objects by their original methods, so that an override in the app's own class never runs.
import { URL, URLSearchParams } from 'node:url';
import { types } from 'node:util';
import { redactUrl } from './secrets';

const { isDate, isMap } = types;
const { getTime, toISOString } = Date.prototype;
const getHref = Object.getOwnPropertyDescriptor(URL.prototype, 'href')?.get as (this: URL) => string;

/** What Map, Headers and URLSearchParams have in common. */
interface MapLikeMethods {
  get(key: never): unknown;
  has(key: never): boolean;
  entries(): Iterable<[unknown, unknown]>;
}

interface MapLike extends MapLikeMethods {
  /** Whether `get` and `has` turn their key into a string. */
  readonly hasStringKeys: boolean;
}

const mapLike = ({ get, has, entries }: MapLikeMethods, hasStringKeys: boolean): MapLike => ({
  get,
  has,
  entries,
  hasStringKeys,
});
const MAP = mapLike(Map.prototype, false);
const SEARCH_PARAMS = mapLike(URLSearchParams.prototype, true);

/** The original methods for `value`, if it is a Map, Headers or URLSearchParams. */
export function mapLikeMethods(value: object): MapLike | undefined {
  if (isMap(value)) return MAP;
  if (value instanceof URLSearchParams) return SEARCH_PARAMS;
  // The first access to the global Headers loads all of fetch, so check the tag first.
  const tagged = (value as Record<symbol, unknown>)[Symbol.toStringTag] === 'Headers';
  return tagged && value instanceof Headers ? mapLike(Headers.prototype, true) : undefined;
}

/** The milliseconds of a Date. */
export function dateToMillis(value: unknown): number | undefined {
  return isDate(value) ? getTime.call(value) : undefined;
}

/** A valid Date in ISO format, or a URL without its credentials and secret parameters. */
export function dateOrUrlToString(value: unknown): string | undefined {
  if (isDate(value)) return Number.isNaN(getTime.call(value)) ? undefined : toISOString.call(value);
  if (!(value instanceof URL)) return undefined;
  const copy = new URL(getHref.call(value));
  copy.username = copy.password = '';
  return redactUrl(copy.href);
}

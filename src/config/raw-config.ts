// The config between parsing and compiling: plain data that is not yet validated.
import type { ConfigLocation, PathSegment } from './location';

/** What a text decoder substitutes for invalid bytes. */
export const REPLACEMENT_CHARACTER = '\uFFFD';

export const MAX_DEPTH = 32;

export const TOO_DEEP = {
  what: `The config is nested more than ${MAX_DEPTH} deep`,
  remedy: 'Look for brackets that are never closed, or a value that contains itself.',
};

/** Parsed data, or a syntax error. An error never quotes the file, which may contain a secret. */
export type ParseResult =
  /** `duplicates` holds the path of each duplicate key. */
  | { readonly data: unknown; readonly duplicates: readonly PathSegment[][] }
  | { readonly what: string; readonly remedy: string };

/** A file within the size limit can exceed this only through YAML aliases. */
const MAX_VALUES = 2 ** 19;

/**
 * Deep-copies `data`, with limits on depth and size. Objects get no prototype, so that `__proto__` is an ordinary key.
 * Keys whose value is `undefined` are dropped.
 */
export function copyPlainData(data: unknown, location: ConfigLocation): unknown {
  let count = 0;
  function copy(value: unknown, depth: number): unknown {
    if (location.hasError()) return undefined;
    if (++count > MAX_VALUES) return location.error('The config is too large', 'Shorten it with globs and wildcards.');
    if (typeof value !== 'object' || value === null) return value;
    if (depth > MAX_DEPTH) return location.error(TOO_DEEP.what, TOO_DEEP.remedy);
    if (Array.isArray(value)) return Array.from(value.slice(0, MAX_VALUES), (item) => copy(item, depth + 1));
    // A RegExp or a Map would validate as an empty object. A symbol fails every part of the schema.
    if (Object.prototype.toString.call(value) !== '[object Object]') return Symbol();
    const object: Record<string, unknown> = Object.create(null);
    for (const [key, item] of Object.entries(value)) if (item !== undefined) object[key] = copy(item, depth + 1);
    return object;
  }
  return copy(data, 1);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

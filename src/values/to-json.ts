import { types } from 'node:util';
import { dateOrUrlToString, dateToMillis, mapLikeMethods } from './built-ins';
import { toStringValue } from './convert';
import { propertyOf } from './objects';
import type { Redactor } from './redactor';
import { REDACTED } from './secrets';

const { stringify } = JSON;

const MAX_DEPTH = 64;

/** How far to write past the length limit, so that a pattern that crosses the limit still matches. */
const OVERSHOOT_LENGTH = 1024;

const { isAnyArrayBuffer, isBoxedPrimitive, isDataView, isNativeError, isSet, isTypedArray, isUint8Array } = types;
const setValues = Set.prototype.values;

/** How a value appears in JSON. Items and entries are read lazily, so a huge value costs only what is written. */
type JsonView =
  | { readonly scalar: string | number | boolean | null }
  | { readonly owner: object; readonly items: Iterable<unknown> }
  | { readonly owner: object; readonly entries: Iterable<readonly [unknown, unknown]> };

/** Serializes `value` with its secrets redacted. It stops soon after the length limit; the caller truncates. */
export function toJson(value: unknown, redactor: Redactor): string | undefined {
  const root = toJsonView(value, '');
  if (!root) return undefined;
  const ancestors: object[] = [];
  let json = '';
  // Omitted properties add no text, so they are counted separately to bound the work.
  let skipped = 0;
  const isFull = (): boolean => Math.max(json.length, skipped) > redactor.limit + OVERSHOOT_LENGTH;

  function write(view: JsonView): void {
    if ('scalar' in view) json += scalarJson(view.scalar, redactor);
    else if (ancestors.includes(view.owner)) json += '"[Circular]"';
    else if (ancestors.length >= MAX_DEPTH) json += '"[Too deep]"';
    else {
      ancestors.push(view.owner);
      if ('items' in view) writeItems(view.items);
      else writeEntries(view.entries);
      ancestors.pop();
    }
  }

  function writeItems(items: Iterable<unknown>): void {
    let index = 0;
    json += '[';
    for (const item of items) {
      if (isFull()) return;
      if (index > 0) json += ',';
      write(toJsonView(item, String(index++)) ?? { scalar: null });
    }
    json += ']';
  }

  function writeEntries(entries: Iterable<readonly [unknown, unknown]>): void {
    let separator = '';
    json += '{';
    for (const [key, item] of entries) {
      if (isFull()) return;
      const name = toStringValue(key);
      const view = name === undefined ? undefined : entryView(name, item);
      if (name === undefined || !view) {
        skipped++;
        continue;
      }
      json += `${separator}${scalarJson(name, redactor)}:`;
      separator = ',';
      write(view);
    }
    json += '}';
  }

  function entryView(name: string, item: unknown): JsonView | undefined {
    return item !== undefined && redactor.isRedactedProperty(name) ? { scalar: REDACTED } : toJsonView(item, name);
  }

  write(root);
  return json;
}

/** Strings are redacted before they are escaped. A redacted number becomes a string, to keep the JSON valid. */
function scalarJson(scalar: string | number | boolean | null, redactor: Redactor): string {
  if (typeof scalar === 'string') return stringify(redactor.text(scalar));
  const text = stringify(scalar);
  const redacted = redactor.text(text);
  return text.startsWith(redacted) ? text : stringify(redacted);
}

/** Returns `undefined` for values that JSON omits, and for values that throw when inspected. */
function toJsonView(value: unknown, name: string): JsonView | undefined {
  try {
    return createView(value, name, true);
  } catch {
    return undefined;
  }
}

function createView(value: unknown, name: string, mayCallToJson: boolean): JsonView | undefined {
  if (typeof value === 'bigint') return { scalar: String(value) };
  if (value === null || typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') {
    return { scalar: value };
  }
  if (typeof value !== 'object') return undefined;

  const text = dateOrUrlToString(value);
  if (text !== undefined || dateToMillis(value) !== undefined) return { scalar: text ?? null };
  // Binary data could contain a secret in a form that no pattern matches.
  if (isUint8Array(value) || isAnyArrayBuffer(value) || isDataView(value)) {
    return { scalar: `[${value.byteLength} bytes]` };
  }
  // Classes often use toJSON to hide their secrets.
  const { toJSON } = value as { toJSON?: unknown };
  if (mayCallToJson && typeof toJSON === 'function') return createView(toJSON.call(value, name), name, false);
  if (isBoxedPrimitive(value)) return { scalar: unbox(value) };
  if (Array.isArray(value) || isTypedArray(value)) return { owner: value, items: lazyItems(value, value.length) };
  if (isSet(value)) return { owner: value, items: setValues.call(value) };

  const mapLike = mapLikeMethods(value);
  if (mapLike) return { owner: value, entries: mapLike.entries.call(value) };
  const keys = Object.keys(value);
  return {
    owner: value,
    entries: lazyEntries(value, isNativeError(value) ? new Set(['name', 'message', ...keys]) : keys),
  };
}

function unbox(box: object): string | number | boolean | null {
  const value: unknown = box.valueOf();
  return typeof value === 'number' || typeof value === 'boolean' ? value : (toStringValue(value) ?? null);
}

function* lazyItems(list: object, length: number): Iterable<unknown> {
  for (let index = 0; index < length; index++) yield propertyOf(list, index);
}

function* lazyEntries(object: object, keys: Iterable<string>): Iterable<[string, unknown]> {
  for (const key of keys) yield [key, propertyOf(object, key)];
}

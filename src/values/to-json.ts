import { URLSearchParams } from 'node:url';
import { types } from 'node:util';
import { dateOrUrlToString, dateToMillis, mapLikeMethods } from './built-ins';
import { toStringValue } from './convert';
import { propertyOf } from './objects';
import { NAME_PROPERTIES, VALUE_PROPERTY } from './redacted-names';
import type { Redactor } from './redactor';
import { isPresignedParameter, REDACTED } from './secrets';
import { redactString } from './secrets-in-text';

const { stringify } = JSON;

const MAX_DEPTH = 64;

/** How far to write past the length limit, so that a pattern that crosses the limit still matches. */
const OVERSHOOT_LENGTH = 1024;

const { isAnyArrayBuffer, isBoxedPrimitive, isDataView, isNativeError, isSet, isTypedArray, isUint8Array } = types;
const setValues = Set.prototype.values;

type Scalar = string | number | boolean | null;

interface ListView {
  readonly owner: object;
  readonly items: Iterable<unknown>;
  /** Whether its length allows it to be names and values in turn. */
  readonly mayBePairs?: boolean;
}

interface ObjectView {
  readonly owner: object;
  readonly entries: Iterable<readonly [unknown, unknown]>;
}

/** How a value appears in JSON. Items and entries are read lazily, so a huge value costs only what is written. */
type JsonView = { readonly scalar: Scalar } | ListView | ObjectView;

const REDACTED_VIEW: JsonView = { scalar: REDACTED };

/**
 * Serializes the value of the attribute `key`, with its secrets redacted. It stops soon after the length limit; the
 * caller truncates.
 */
export function toJson(value: unknown, key: string, redactor: Redactor): string | undefined {
  const root = toJsonView(value, '');
  if (!root) return undefined;
  const { names } = redactor;
  const ancestors: object[] = [];
  let json = '';
  // Omitted properties add no text, so they are counted separately to bound the work.
  let skipped = 0;
  const isFull = (): boolean => Math.max(json.length, skipped) > redactor.limit + OVERSHOOT_LENGTH;

  function write(view: JsonView, path: string): void {
    if ('scalar' in view) json += scalarJson(view.scalar, path, redactor);
    else if (ancestors.includes(view.owner)) json += '"[Circular]"';
    else if (ancestors.length >= MAX_DEPTH) json += '"[Too deep]"';
    else {
      ancestors.push(view.owner);
      if ('items' in view) writeItems(view, path);
      else writeEntries(view, path);
      ancestors.pop();
    }
  }

  function writeItems({ items, mayBePairs }: ListView, path: string): void {
    let index = 0;
    let followsSecretName = false;
    json += '[';
    for (const item of items) {
      if (isFull()) return;
      if (index > 0) json += ',';
      const name = String(index);
      const isSecret = followsSecretName || names.isListed(name, path);
      write(isSecret ? REDACTED_VIEW : (toJsonView(item, name) ?? { scalar: null }), `${path}.${name}`);
      // A flag such as `--password` names the next item at any position.
      const mayBeName = (mayBePairs && index % 2 === 0) || (typeof item === 'string' && item[0] === '-');
      followsSecretName = mayBeName && names.namesSecret(item, path);
      index++;
    }
    json += ']';
  }

  function writeEntries({ owner, entries }: ObjectView, path: string): void {
    let separator = '';
    json += '{';
    for (const [entryKey, item] of entries) {
      if (isFull()) return;
      const name = item === undefined ? undefined : toStringValue(entryKey);
      const view = name !== undefined && (isSecretEntry(owner, name, path) ? REDACTED_VIEW : toJsonView(item, name));
      if (!view) {
        skipped++;
        continue;
      }
      json += `${separator}${scalarJson(name, path, redactor)}:`;
      separator = ',';
      write(view, `${path}.${name}`);
    }
    json += '}';
  }

  function isSecretEntry(owner: object, name: string, path: string): boolean {
    if (names.hasProperty(name, path)) return true;
    if (!VALUE_PROPERTY.test(name)) return isPresignedParameter(name) && owner instanceof URLSearchParams;
    return NAME_PROPERTIES.some((property) => names.namesSecret(propertyOf(owner, property), path));
  }

  write(root, key);
  return json;
}

/** Strings are redacted before they are escaped. A redacted number becomes a string, to keep the JSON valid. */
function scalarJson(scalar: Scalar, path: string, redactor: Redactor): string {
  if (typeof scalar === 'string') {
    return stringify(redactor.text(redactString(redactor.searchablePart(scalar), path, redactor.names)));
  }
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
  if (Array.isArray(value) || isTypedArray(value)) {
    const { length } = value;
    return { owner: value, items: lazyItems(value, length), mayBePairs: length % 2 === 0 };
  }
  if (isSet(value)) return { owner: value, items: setValues.call(value) };

  const mapLike = mapLikeMethods(value);
  if (mapLike) return { owner: value, entries: mapLike.entries.call(value) };
  const keys = Object.keys(value);
  return {
    owner: value,
    entries: lazyEntries(value, isNativeError(value) ? new Set(['name', 'message', ...keys]) : keys),
  };
}

function unbox(box: object): Scalar {
  const value: unknown = box.valueOf();
  return typeof value === 'number' || typeof value === 'boolean' ? value : (toStringValue(value) ?? null);
}

function* lazyItems(list: object, length: number): Iterable<unknown> {
  for (let index = 0; index < length; index++) yield propertyOf(list, index);
}

function* lazyEntries(object: object, keys: Iterable<string>): Iterable<[string, unknown]> {
  for (const key of keys) yield [key, propertyOf(object, key)];
}

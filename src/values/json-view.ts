import { types } from 'node:util';
import { propertyOf } from './objects';
import { builtInText, lookupMethods, timeOf } from './built-ins';
import { toText } from './convert';

const { isAnyArrayBuffer, isBoxedPrimitive, isDataView, isNativeError, isSet, isTypedArray, isUint8Array } = types;
const setValues = Set.prototype.values;

/** How a value appears in JSON. Items and entries are read one by one, so a huge value costs only what is written. */
export type View =
  | { readonly scalar: string | number | boolean | null }
  | { readonly of: object; readonly items: Iterable<unknown> }
  | { readonly of: object; readonly entries: Iterable<readonly [unknown, unknown]> };

/** Gives `undefined` for what JSON leaves out, and for a value that cannot be looked at. */
export function jsonView(value: unknown, name: string): View | undefined {
  try {
    return viewOf(value, name, true);
  } catch {
    return undefined;
  }
}

function viewOf(value: unknown, name: string, mayConvert: boolean): View | undefined {
  if (typeof value === 'bigint') return { scalar: String(value) };
  if (value === null || typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') {
    return { scalar: value };
  }
  if (typeof value !== 'object') return undefined;

  const text = builtInText(value);
  if (text !== undefined || timeOf(value) !== undefined) return { scalar: text ?? null };
  // Bytes would spell out a secret where no pattern finds it.
  if (isUint8Array(value) || isAnyArrayBuffer(value) || isDataView(value)) {
    return { scalar: `[${value.byteLength} bytes]` };
  }
  // A class says by toJSON what may be shown of it, and often hides its secrets so.
  const { toJSON } = value as { toJSON?: unknown };
  if (mayConvert && typeof toJSON === 'function') return viewOf(toJSON.call(value, name), name, false);
  if (isBoxedPrimitive(value)) return { scalar: unboxed(value) };
  if (Array.isArray(value) || isTypedArray(value)) return { of: value, items: itemsOf(value, value.length) };
  if (isSet(value)) return { of: value, items: setValues.call(value) };

  const lookup = lookupMethods(value);
  if (lookup) return { of: value, entries: lookup.entries.call(value) };
  const keys = Object.keys(value);
  return { of: value, entries: entriesOf(value, isNativeError(value) ? new Set(['name', 'message', ...keys]) : keys) };
}

function unboxed(box: object): string | number | boolean | null {
  const value: unknown = box.valueOf();
  return typeof value === 'number' || typeof value === 'boolean' ? value : (toText(value) ?? null);
}

function* itemsOf(list: object, length: number): Iterable<unknown> {
  for (let index = 0; index < length; index++) yield propertyOf(list, index);
}

function* entriesOf(object: object, keys: Iterable<string>): Iterable<[string, unknown]> {
  for (const key of keys) yield [key, propertyOf(object, key)];
}

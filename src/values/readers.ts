import type { AttributeValue } from '@opentelemetry/api';
import { ownWork } from '../base/own-work';
import { CONVERSIONS, toAttributeValue } from './convert';
import type { Redactor } from './redactor';
import { toJson } from './to-json';

/** What an expression or an attribute can see of one call. `result` and `error` are set when it ends. */
export interface CallScope {
  readonly args: readonly unknown[];
  readonly self: unknown;
  result: unknown;
  error: unknown;
}

/** Reads a value from a call. Never throws: it returns `undefined` on failure. */
export type Reader<T = unknown> = (scope: CallScope) => T | undefined;

/** Reads a raw value from a call. Unlike a `Reader`, it may throw. */
export type ValueSource = (scope: CallScope) => unknown;

export type ValueType = keyof typeof CONVERSIONS | 'json';

/** Wraps `source` and `convert` in a reader that never throws and creates no spans. */
export function createReader<T>(source: ValueSource, convert: (value: unknown) => T | undefined): Reader<T> {
  return (scope) => {
    // A getter may call the traced function itself. This inlines untraced() to avoid a closure for each call.
    ownWork.depth++;
    try {
      return convert(source(scope));
    } catch {
      return undefined;
    } finally {
      ownWork.depth--;
    }
  };
}

/** Reads an argument, or a dotted path inside it. Short paths are unrolled for speed. */
export function argumentSource(index: number, path: string | undefined): ValueSource {
  type Nested = { [key: string]: Nested } | undefined;
  const keys = path ? path.split('.') : [];
  const [first, second] = keys as [string, string];
  if (keys.length === 0) return (scope) => scope.args[index];
  if (keys.length === 1) return (scope) => (scope.args[index] as Nested)?.[first];
  if (keys.length === 2) return (scope) => (scope.args[index] as Nested)?.[first]?.[second];
  return (scope) => keys.reduce((value, key) => value?.[key], scope.args[index] as Nested);
}

export function createAttributeReader(
  key: string,
  source: ValueSource,
  type: ValueType | undefined,
  redactor: Redactor,
): Reader<AttributeValue> {
  const convert =
    type === 'json' ? (value: unknown) => toJson(value, key, redactor) : type ? CONVERSIONS[type] : toAttributeValue;
  return createReader(source, (raw) => {
    const value = convert(raw);
    return value === undefined ? undefined : redactor.attribute(key, value);
  });
}

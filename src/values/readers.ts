import type { AttributeValue } from '@opentelemetry/api';
import { ownWork } from '../base/own-work';
import { CONVERSIONS, toAttributeValue } from './convert';
import type { Redactor } from './redactor';
import type { Reader, Scope } from './scope';
import { toJson } from './to-json';

/** Takes a raw value from a call. Unlike a `Reader`, it may throw. */
export type Source = (scope: Scope) => unknown;

export type ValueType = keyof typeof CONVERSIONS | 'json';

/** Reads `source` and gives what `finish` makes of it. */
export function reader<T>(source: Source, finish: (value: unknown) => T | undefined): Reader<T> {
  return (scope) => {
    // A getter may call the very function that is being traced. This is untraced() without its closure.
    ownWork.depth++;
    try {
      return finish(source(scope));
    } catch {
      return undefined;
    } finally {
      ownWork.depth--;
    }
  };
}

/** An argument, or what a dotted path reaches in it. */
export function argumentSource(index: number, path: string | undefined): Source {
  type Nested = { [key: string]: Nested } | undefined;
  const keys = path ? path.split('.') : [];
  const [first, second] = keys as [string, string];
  if (keys.length === 0) return (scope) => scope.args[index];
  if (keys.length === 1) return (scope) => (scope.args[index] as Nested)?.[first];
  if (keys.length === 2) return (scope) => (scope.args[index] as Nested)?.[first]?.[second];
  return (scope) => keys.reduce((value, key) => value?.[key], scope.args[index] as Nested);
}

export function attributeReader(
  key: string,
  source: Source,
  type: ValueType | undefined,
  redactor: Redactor,
): Reader<AttributeValue> {
  const convert =
    type === 'json' ? (value: unknown) => toJson(value, redactor) : type ? CONVERSIONS[type] : toAttributeValue;
  return reader(source, (raw) => {
    const value = convert(raw);
    return value === undefined ? undefined : redactor.attribute(key, value);
  });
}

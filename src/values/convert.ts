import type { AttributeValue } from '@opentelemetry/api';
import { dateOrUrlToString } from './built-ins';
import { MAX_ITEMS } from './limits';

type Scalar = string | number | boolean;

/** Returns `undefined` if the value does not convert cleanly. May throw, for example on a revoked proxy. */
type Conversion<T> = (value: unknown) => T | undefined;

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

function toScalar(value: unknown): Scalar | undefined {
  if (typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean') return value;
  if (typeof value === 'bigint') return String(value);
  return typeof value === 'object' ? dateOrUrlToString(value) : undefined;
}

export function toStringValue(value: unknown): string | undefined {
  const scalar = toScalar(value);
  return scalar === undefined ? undefined : String(scalar);
}

function toBool(value: unknown): boolean | undefined {
  if (typeof value === 'boolean') return value;
  const word = typeof value === 'string' && value.length <= 5 ? value.toLowerCase() : undefined;
  return word === 'true' || word === 'false' ? word === 'true' : undefined;
}

export function toFiniteNumber(value: unknown): number | undefined {
  const number = typeof value === 'bigint' ? Number(value) : value;
  return Number.isFinite(number) ? (number as number) : undefined;
}

function toDouble(value: unknown): number | undefined {
  return toFiniteNumber(typeof value === 'string' && DECIMAL.test(value) ? Number(value) : value);
}

function toInt(value: unknown): number | undefined {
  const number = toDouble(value);
  return Number.isSafeInteger(number) ? number : undefined;
}

/** Converts the first `MAX_ITEMS` items into a new array. They must all convert to the same type. */
function arrayOf(convert: Conversion<Scalar>): Conversion<AttributeValue> {
  return (value) => {
    if (!Array.isArray(value)) return undefined;
    const items: Scalar[] = [];
    for (let index = 0, count = Math.min(value.length, MAX_ITEMS); index < count; index++) {
      const item = convert(value[index]);
      if (item === undefined || (index > 0 && typeof item !== typeof items[0])) return undefined;
      items.push(item);
    }
    return items as AttributeValue;
  };
}

const toArray = arrayOf(toScalar);

/** What an attribute without a `type` records of a value. */
export const toAttributeValue: Conversion<AttributeValue> = (value) => toScalar(value) ?? toArray(value);

export const CONVERSIONS = {
  string: toStringValue,
  bool: toBool,
  int: toInt,
  double: toDouble,
  string_array: arrayOf(toStringValue),
  bool_array: arrayOf(toBool),
  int_array: arrayOf(toInt),
  double_array: arrayOf(toDouble),
} satisfies Record<string, Conversion<AttributeValue>>;

// Coercions, operators and methods for expressions. Unlike JavaScript's own, they never call a method of the app, such
// as `toString` or `valueOf`.
import { types } from 'node:util';
import { dateOrUrlToString, dateToMillis, mapLikeMethods } from '../built-ins';
import { isObject } from '../objects';

/** Thrown to abort an evaluation. One instance is reused, because capturing a stack trace is slow. */
const NO_VALUE = new Error('The expression has no value');

/** The longest string and the longest array that an expression may build. */
const MAX_STRING_LENGTH = 2 ** 22;
const MAX_ARRAY_LENGTH = 2 ** 16;

const MAX_ARRAY_DEPTH = 8;

type Method<Receiver = unknown> = (receiver: Receiver, args: unknown[]) => unknown;

const { apply } = Reflect;
const { isSet } = types;
const { has: setHas } = Set.prototype;
const { at: arrayAt, includes: arrayIncludes } = Array.prototype;

export function checkLength(text: string): string {
  if (text.length > MAX_STRING_LENGTH) throw NO_VALUE;
  return text;
}

/** Returns a primitive unchanged, and an array, Date or URL as a string. Other objects abort the evaluation. */
function toPrimitive(value: unknown, depth = 0): unknown {
  if (!isObject(value)) return value;
  const text = Array.isArray(value) ? joinArray(value, ',', depth + 1) : dateOrUrlToString(value);
  if (text === undefined) throw NO_VALUE;
  return text;
}

/** Like `toPrimitive`, but a Date becomes its timestamp. The operator itself coerces the other primitives. */
function toNumeric(value: unknown): number {
  return (isObject(value) ? (dateToMillis(value) ?? toPrimitive(value)) : value) as number;
}

export function coerceToString(value: unknown): string {
  return `${toPrimitive(value)}`;
}

function joinArray(items: readonly unknown[], separator: string, depth = 0): string {
  const { length } = items;
  if (length > MAX_ARRAY_LENGTH || depth > MAX_ARRAY_DEPTH) throw NO_VALUE;
  let joined = '';
  for (let index = 0; index < length; index++) {
    joined = checkLength(`${joined}${index > 0 ? separator : ''}${toPrimitive(items[index] ?? '', depth)}`);
  }
  return joined;
}

export const UNARY_OPERATORS: Record<string, (value: unknown) => unknown> = {
  '!': (value) => !value,
  '-': (value) => -toNumeric(value),
  '+': (value) => +toNumeric(value),
  typeof: (value) => typeof value,
};

export const BINARY_OPERATORS: Record<string, (left: unknown, right: unknown) => unknown> = {
  '+': add,
  '-': (left, right) => toNumeric(left) - toNumeric(right),
  '*': (left, right) => toNumeric(left) * toNumeric(right),
  '/': (left, right) => toNumeric(left) / toNumeric(right),
  '%': (left, right) => toNumeric(left) % toNumeric(right),
  '**': (left, right) => power(toNumeric(left), toNumeric(right)),
  '<': (left, right) => toNumeric(left) < toNumeric(right),
  '<=': (left, right) => toNumeric(left) <= toNumeric(right),
  '>': (left, right) => toNumeric(left) > toNumeric(right),
  '>=': (left, right) => toNumeric(left) >= toNumeric(right),
  '===': (left, right) => left === right,
  '!==': (left, right) => left !== right,
  '==': looselyEqual,
  '!=': (left, right) => !looselyEqual(left, right),
};

function add(left: unknown, right: unknown): unknown {
  const sum: unknown = (toPrimitive(left) as string) + (toPrimitive(right) as string);
  return typeof sum === 'string' ? checkLength(sum) : sum;
}

function power(base: number, exponent: number): number {
  // BigInt exponentiation never overflows to Infinity, and could exhaust memory.
  if (typeof base === 'bigint' && Math.abs(Number(base)) ** Number(exponent) === Infinity) throw NO_VALUE;
  return base ** exponent;
}

function looselyEqual(left: unknown, right: unknown): boolean {
  const needsNoCoercion = left == null || right == null || isObject(left) === isObject(right);
  return needsNoCoercion ? left == right : toPrimitive(left) == toPrimitive(right);
}

const throwNoValue = (): never => {
  throw NO_VALUE;
};

/** A method of strings, of arrays, or of both. */
function byReceiverType(stringMethod: Method<string>, arrayMethod: Method<unknown[]> = throwNoValue): Method {
  return (receiver, args) => {
    if (typeof receiver === 'string') return stringMethod(receiver, args);
    return Array.isArray(receiver) ? arrayMethod(receiver, args) : throwNoValue();
  };
}

function nativeStringMethod(original: (...args: never[]) => unknown): Method<string> {
  return (receiver, args) =>
    apply(
      original,
      receiver,
      args.map((arg) => toPrimitive(arg)),
    );
}

const stringSplit = nativeStringMethod(String.prototype.split);

function split(receiver: string, [separator, limit = -1]: unknown[]): unknown {
  const parts = stringSplit(receiver, [separator, Math.min(toNumeric(limit) >>> 0, MAX_ARRAY_LENGTH + 1)]) as string[];
  return parts.length > MAX_ARRAY_LENGTH ? throwNoValue() : parts;
}

/** `Array.prototype.slice` would call the constructor of a subclass. */
function sliceArray(items: unknown[], [start, end]: unknown[]): unknown[] {
  const { length } = items;
  const clamp = (position: unknown): number => {
    const index = Math.trunc(toNumeric(position)) || 0;
    return index < 0 ? Math.max(length + index, 0) : Math.min(index, length);
  };
  const from = clamp(start);
  const count = (end === undefined ? length : clamp(end)) - from;
  return count > MAX_ARRAY_LENGTH ? throwNoValue() : Array.from({ length: count }, (_, index) => items[from + index]);
}

function mapLikeMethod(name: 'get' | 'has'): Method {
  return (receiver, [key]) => {
    if (name === 'has' && isSet(receiver)) return setHas.call(receiver, key);
    const mapLike = isObject(receiver) && mapLikeMethods(receiver);
    if (!mapLike) return throwNoValue();
    return apply(mapLike[name], receiver, [mapLike.hasStringKeys ? coerceToString(key) : key]);
  };
}

export const METHODS: Record<string, Method> = {
  startsWith: byReceiverType(nativeStringMethod(String.prototype.startsWith)),
  endsWith: byReceiverType(nativeStringMethod(String.prototype.endsWith)),
  includes: byReceiverType(nativeStringMethod(String.prototype.includes), (items, [item, from]) =>
    arrayIncludes.call(items, item, toNumeric(from)),
  ),
  toLowerCase: byReceiverType(nativeStringMethod(String.prototype.toLowerCase)),
  toUpperCase: byReceiverType(nativeStringMethod(String.prototype.toUpperCase)),
  trim: byReceiverType(nativeStringMethod(String.prototype.trim)),
  slice: byReceiverType(nativeStringMethod(String.prototype.slice), sliceArray),
  split: byReceiverType(split),
  join: byReceiverType(throwNoValue, (items, [separator = ',']) => joinArray(items, coerceToString(separator))),
  at: byReceiverType(nativeStringMethod(String.prototype.at), (items, [index]) =>
    arrayAt.call(items, toNumeric(index)),
  ),
  get: mapLikeMethod('get'),
  has: mapLikeMethod('has'),
};

import { isObject } from '../objects';
import { bounded, NO_VALUE, numeric, primitive } from './coerce';

export const UNARY: Record<string, (value: unknown) => unknown> = {
  '!': (value) => !value,
  '-': (value) => -numeric(value),
  '+': (value) => +numeric(value),
  typeof: (value) => typeof value,
};

export const BINARY: Record<string, (left: unknown, right: unknown) => unknown> = {
  '+': add,
  '-': (left, right) => numeric(left) - numeric(right),
  '*': (left, right) => numeric(left) * numeric(right),
  '/': (left, right) => numeric(left) / numeric(right),
  '%': (left, right) => numeric(left) % numeric(right),
  '**': (left, right) => power(numeric(left), numeric(right)),
  '<': (left, right) => numeric(left) < numeric(right),
  '<=': (left, right) => numeric(left) <= numeric(right),
  '>': (left, right) => numeric(left) > numeric(right),
  '>=': (left, right) => numeric(left) >= numeric(right),
  '===': (left, right) => left === right,
  '!==': (left, right) => left !== right,
  '==': looselyEqual,
  '!=': (left, right) => !looselyEqual(left, right),
};

function add(left: unknown, right: unknown): unknown {
  const sum: unknown = (primitive(left) as string) + (primitive(right) as string);
  return typeof sum === 'string' ? bounded(sum) : sum;
}

function power(base: number, exponent: number): number {
  // A power of BigInts has no Infinity to stop at, and could fill the memory.
  if (typeof base === 'bigint' && Math.abs(Number(base)) ** Number(exponent) === Infinity) throw NO_VALUE;
  return base ** exponent;
}

function looselyEqual(left: unknown, right: unknown): boolean {
  const needsNoCoercion = left == null || right == null || isObject(left) === isObject(right);
  return needsNoCoercion ? left == right : primitive(left) == primitive(right);
}

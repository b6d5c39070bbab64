// JavaScript turns an object into a primitive by calling its methods. These functions do it without.
import { isObject } from '../objects';
import { builtInText, timeOf } from '../built-ins';

/** Thrown where an expression cannot go on. It is made once, because a stack trace is dear. */
export const NO_VALUE = new Error('The expression has no value');

/** The longest string and the longest array that an expression may build. */
const MOST_CHARACTERS = 2 ** 22;
export const MOST_BUILT_ITEMS = 2 ** 16;

const MOST_NESTING = 8;

export function bounded(text: string): string {
  if (text.length > MOST_CHARACTERS) throw NO_VALUE;
  return text;
}

/** A primitive as it is; an array, Date or URL as text. */
export function primitive(value: unknown, depth = 0): unknown {
  if (!isObject(value)) return value;
  const text = Array.isArray(value) ? join(value, ',', depth + 1) : builtInText(value);
  if (text === undefined) throw NO_VALUE;
  return text;
}

/** As `primitive`, where a number is wanted. The operator that takes it deals with every other primitive. */
export function numeric(value: unknown): number {
  return (isObject(value) ? (timeOf(value) ?? primitive(value)) : value) as number;
}

export function text(value: unknown): string {
  return `${primitive(value)}`;
}

export function join(items: readonly unknown[], separator: string, depth = 0): string {
  const { length } = items;
  if (length > MOST_BUILT_ITEMS || depth > MOST_NESTING) throw NO_VALUE;
  let joined = '';
  for (let index = 0; index < length; index++) {
    joined = bounded(`${joined}${index > 0 ? separator : ''}${primitive(items[index] ?? '', depth)}`);
  }
  return joined;
}

// The calls that an expression may make. Each runs the built-in method, never the one that the value carries.
import { types } from 'node:util';
import { lookupMethods } from '../built-ins';
import { isObject } from '../objects';
import { join, MOST_BUILT_ITEMS, NO_VALUE, numeric, primitive, text } from './coerce';

type Method<Receiver = unknown> = (receiver: Receiver, args: unknown[]) => unknown;

const { apply } = Reflect;
const { isSet } = types;
const { has: setHas } = Set.prototype;
const { at: arrayAt, includes: arrayIncludes } = Array.prototype;

const unfit = (): never => {
  throw NO_VALUE;
};

/** A method of strings, of arrays, or of both. */
function method(ofString: Method<string>, ofArray: Method<unknown[]> = unfit): Method {
  return (receiver, args) => {
    if (typeof receiver === 'string') return ofString(receiver, args);
    return Array.isArray(receiver) ? ofArray(receiver, args) : unfit();
  };
}

function builtIn(original: (...args: never[]) => unknown): Method<string> {
  return (receiver, args) =>
    apply(
      original,
      receiver,
      args.map((arg) => primitive(arg)),
    );
}

const stringSplit = builtIn(String.prototype.split);

function split(receiver: string, [separator, limit = -1]: unknown[]): unknown {
  const parts = stringSplit(receiver, [separator, Math.min(numeric(limit) >>> 0, MOST_BUILT_ITEMS + 1)]) as string[];
  return parts.length > MOST_BUILT_ITEMS ? unfit() : parts;
}

/** The built-in would call the constructor of a subclass. */
function sliceArray(items: unknown[], [start, end]: unknown[]): unknown[] {
  const { length } = items;
  const clamp = (position: unknown): number => {
    const index = Math.trunc(numeric(position)) || 0;
    return index < 0 ? Math.max(length + index, 0) : Math.min(index, length);
  };
  const from = clamp(start);
  const count = (end === undefined ? length : clamp(end)) - from;
  return count > MOST_BUILT_ITEMS ? unfit() : Array.from({ length: count }, (_, index) => items[from + index]);
}

function lookUp(name: 'get' | 'has'): Method {
  return (receiver, [key]) => {
    if (name === 'has' && isSet(receiver)) return setHas.call(receiver, key);
    const lookup = isObject(receiver) && lookupMethods(receiver);
    if (!lookup) return unfit();
    return apply(lookup[name], receiver, [lookup.hasTextKeys ? text(key) : key]);
  };
}

export const METHODS: Record<string, Method> = {
  startsWith: method(builtIn(String.prototype.startsWith)),
  endsWith: method(builtIn(String.prototype.endsWith)),
  includes: method(builtIn(String.prototype.includes), (items, [item, from]) =>
    arrayIncludes.call(items, item, numeric(from)),
  ),
  toLowerCase: method(builtIn(String.prototype.toLowerCase)),
  toUpperCase: method(builtIn(String.prototype.toUpperCase)),
  trim: method(builtIn(String.prototype.trim)),
  slice: method(builtIn(String.prototype.slice), sliceArray),
  split: method(split),
  join: method(unfit, (items, [separator = ',']) => join(items, text(separator))),
  at: method(builtIn(String.prototype.at), (items, [index]) => arrayAt.call(items, numeric(index))),
  get: lookUp('get'),
  has: lookUp('has'),
};

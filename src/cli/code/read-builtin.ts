import { hasInstanceMethods, isClass } from '../../bind/kinds';
import { PROTOTYPE } from '../../analyze/names';
import type { Declaration, ModuleInfo } from './declaration';

const MAX_DEPTH = 3;

function* membersOf(holder: object, path: readonly string[], file: string): Generator<Declaration> {
  for (const [key, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(holder))) {
    if (['constructor', 'arguments', 'caller'].includes(key)) continue;
    const value: unknown = descriptor.value;
    const segments = [...path, key];
    // A getter may print a deprecation warning, so it stays unread.
    const kind = descriptor.get
      ? 'unknown'
      : typeof value !== 'function'
        ? 'object'
        : isClass(value) || hasInstanceMethods(value)
          ? 'class'
          : 'function';
    const isOpen = kind === 'unknown' || kind === 'class';
    if (key !== PROTOTYPE)
      yield { kind, names: [{ segments, exported: true }], file, line: undefined, params: [], isOpen };
    const isSmall = segments.length < (key === PROTOTYPE ? MAX_DEPTH : MAX_DEPTH - 1);
    if (isSmall && Object(value) === value && value !== holder && !Array.isArray(value))
      yield* membersOf(value as object, segments, file);
  }
}

/** A built-in has no source to read, and loading it runs none of the user's code. `id` starts with `node:`. */
export function readBuiltin(id: string): ModuleInfo {
  const exports = require(id) as object;
  return { declarations: [...membersOf(exports, [], id)], isOpen: typeof exports === 'function' };
}

function keysOf(holder: unknown): string[] {
  return holder ? [...Object.getOwnPropertyNames(holder), ...keysOf(Object.getPrototypeOf(holder))] : [];
}

/** One of Node's classes, with an empty name, and the members that a subclass inherits. */
export function readBuiltinClass(type: unknown): Declaration[] {
  if (typeof type !== 'function') return [];
  const paths = [...keysOf(type).map((name) => [name]), ...keysOf(type.prototype).map((name) => [PROTOTYPE, name])];
  return [[], ...paths].map((segments) => ({
    kind: segments.length === 0 ? 'class' : 'unknown',
    names: [{ segments }],
    file: type.name,
    line: undefined,
    params: [],
    isOpen: false,
  }));
}

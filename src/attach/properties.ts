// Reads and replaces properties of the app's objects, without running any of its logic.
import { types } from 'node:util';
import { unlessFails } from '../base/files';
import { isPlainGetter } from '../bind/kinds';
import { findMember } from '../bind/members';
import { isObject } from '../values/objects';
import { originalOf } from '../platform/patch';

export interface Property {
  /** The object that has it as its own. */
  readonly owner: object;
  readonly key: string;
  readonly value: unknown;
  /** Whether it is an accessor with logic in it, so that its value is not known. */
  readonly isComputed: boolean;
}

/** The traps of a proxy are the app's code. Our own wrappers only pass on to their original. */
export const isSafeToRead = (value: unknown): value is object => isObject(value) && !types.isProxy(originalOf(value));

export function readProperty(holder: unknown, key: string): Property | undefined {
  // A binding of an ES module throws until it is initialized.
  return unlessFails(() => {
    const { owner, descriptor } = (isSafeToRead(holder) && findMember(holder, key)) || {};
    if (!owner || !descriptor) return undefined;
    if ('value' in descriptor) return { owner, key, value: descriptor.value as unknown, isComputed: false };
    const isPlain = isPlainGetter(descriptor.get) && !/\bthis\b/.test(String(descriptor.get));
    return { owner, key, value: isPlain ? descriptor.get?.call(holder) : undefined, isComputed: !isPlain };
  });
}

export const ownValue = (owner: object, key: string): unknown =>
  unlessFails(() => Reflect.getOwnPropertyDescriptor(owner, key)?.value);

/** Changes a data property from `before` to `after`. It fails if the property is read-only, or has changed meanwhile. */
export function swapProperty(owner: object, key: string, before: unknown, after: unknown): boolean {
  return ownValue(owner, key) === before && Reflect.defineProperty(owner, key, { value: after });
}

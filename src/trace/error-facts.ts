// What can be said of a thrown value, whatever it is, without changing it and without throwing.
import { types } from 'node:util';
import { isObject, propertyOf } from '../values/objects';
import { peekStack } from '../platform/stack';

const { isNativeError } = types;

export interface ErrorFacts {
  readonly type: string;
  readonly message: string;
  readonly stack: string | undefined;
  readonly splunkContext?: unknown;
}

export const UNKNOWN_TYPE = '_OTHER';

export function isError(value: unknown): value is Error {
  try {
    return isNativeError(value) || value instanceof Error;
  } catch {
    return false;
  }
}

function textAt(value: unknown, key: string): string | undefined {
  const text = propertyOf(value, key);
  return typeof text === 'string' && text !== '' ? text : undefined;
}

export function errorTypeOf(value: unknown): string {
  const name = textAt(value, 'name');
  if (name !== undefined && name !== 'Error') return name;
  return textAt(propertyOf(value, 'constructor'), 'name') ?? name ?? UNKNOWN_TYPE;
}

export function factsOf(value: unknown): ErrorFacts {
  const type = errorTypeOf(value);
  // An object's own toString is the app's code, and is not ours to call.
  return isObject(value)
    ? {
        type,
        message: textAt(value, 'message') ?? '',
        stack: peekStack(value),
        splunkContext: propertyOf(value, 'splunkContext'),
      }
    : { type, message: String(value), stack: undefined };
}

import type { Attributes, AttributeValue } from '@opentelemetry/api';
import { untraced } from '../base/own-work';
import { toAttributeValue } from './convert';
import { MAX_ITEMS } from './limits';
import type { Redactor } from './redactor';

const MAX_KEYS_READ = 1024;

/** The own properties of an object that are valid attribute values, redacted. Never throws. */
export function contextAttributes(source: unknown, redactor: Redactor): Attributes {
  return objectToAttributes(source, toAttributeValue, redactor);
}

/** The own string, number and boolean entries of an object, redacted. Never throws. */
export function primitiveAttributes(source: unknown, redactor: Redactor): Attributes {
  return objectToAttributes(source, keepPrimitive, redactor);
}

function keepPrimitive(value: unknown): AttributeValue | undefined {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean' ? value : undefined;
}

/** Turns the own properties of `source` into attributes, skipping those that `convert` rejects. Never throws. */
function objectToAttributes(
  source: unknown,
  convert: (value: unknown) => AttributeValue | undefined,
  redactor: Redactor,
): Attributes {
  const attributes: Attributes = {};
  let count = 0;
  untraced(() => {
    for (const key of attributeKeys(source)) {
      try {
        const value = convert((source as Record<string, unknown>)[key]);
        if (value === undefined) continue;
        attributes[key] = redactor.attribute(key, value);
        if (++count === MAX_ITEMS) return;
      } catch {
        // Skip a property whose getter throws.
      }
    }
  });
  return attributes;
}

function attributeKeys(source: unknown): string[] {
  try {
    if (typeof source !== 'object' || source === null || Array.isArray(source) || ArrayBuffer.isView(source)) return [];
    return Object.keys(source)
      .slice(0, MAX_KEYS_READ)
      .filter((key) => key !== '' && key !== '__proto__');
  } catch {
    return [];
  }
}

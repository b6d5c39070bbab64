import type { Attributes, AttributeValue } from '@opentelemetry/api';
import type { Redactor } from '../../values/redactor';

const PRIMITIVES = new Set(['string', 'number', 'boolean']);

/** What may be exported of a value that the app gave, if anything. */
export function cleanAttribute(key: unknown, value: unknown, redactor: Redactor): AttributeValue | undefined {
  if (typeof key !== 'string' || key === '' || key === '__proto__') return undefined;
  if (PRIMITIVES.has(typeof value)) return redactor.attribute(key, value as AttributeValue);
  // A copy, because the app may go on to change its array.
  return isUniformArray(value) ? redactor.attribute(key, [...value] as AttributeValue) : undefined;
}

function isUniformArray(value: unknown): value is unknown[] {
  if (!Array.isArray(value)) return false;
  const type = typeof (value.find((item) => item != null) ?? '');
  return PRIMITIVES.has(type) && value.every((item) => item == null || typeof item === type);
}

/** The attributes of an event or a link. */
export function cleanAttributes(
  given: Attributes | undefined,
  limit: number,
  redactor: Redactor,
): { attributes: Attributes; droppedAttributesCount: number } {
  const entries = Object.entries(given ?? {}).flatMap(([key, value]) => {
    const clean = cleanAttribute(key, value, redactor);
    return clean === undefined ? [] : [[key, clean] as const];
  });
  return {
    attributes: Object.fromEntries(entries.slice(0, limit)),
    droppedAttributesCount: Math.max(0, entries.length - limit),
  };
}

export function countAttributes(attributes: Readonly<Attributes>): number {
  let count = 0;
  // Unlike Object.keys, this allocates nothing.
  for (const key in attributes) if (attributes[key] !== undefined) count++;
  return count;
}

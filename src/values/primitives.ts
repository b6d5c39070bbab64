import type { Attributes, AttributeValue } from '@opentelemetry/api';
import { ownEntries } from './own-entries';
import type { Redactor } from './redactor';

/** The own string, number and boolean entries of an object, redacted. Never throws. */
export function primitiveEntries(source: unknown, redactor: Redactor): Attributes {
  return ownEntries(source, ifPrimitive, redactor);
}

function ifPrimitive(value: unknown): AttributeValue | undefined {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean' ? value : undefined;
}

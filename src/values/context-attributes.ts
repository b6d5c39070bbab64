import type { Attributes } from '@opentelemetry/api';
import { toAttributeValue } from './convert';
import { ownEntries } from './own-entries';
import type { Redactor } from './redactor';

/** The own entries of an object that an attribute can record, redacted. Never throws. */
export function contextAttributes(source: unknown, redactor: Redactor): Attributes {
  return ownEntries(source, toAttributeValue, redactor);
}

import type { AttributeValue } from '@opentelemetry/api';

export const REDACTED = '[REDACTED]';

/** Keeps secrets out of what we export. Cleaning a value twice gives what cleaning it once does. */
export interface Redactor {
  /** The length at which strings are cut. */
  readonly limit: number;
  /** Redacts `redact.patterns` in `text`, then cuts it to the length limit, or to `limit` if that is lower. */
  text(text: string, limit?: number): string;
  /** As `text`, but a low limit for attribute values does not shorten a name. */
  spanName(name: string): string;
  /** Makes an attribute fit to export: `redact.keys`, the queries of URL attributes, patterns and limits. */
  attribute(key: string, value: AttributeValue): AttributeValue;
  /** Whether a property of this name is redacted inside a `json` value. */
  hidesProperty(name: string): boolean;
}

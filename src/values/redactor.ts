import type { AttributeValue } from '@opentelemetry/api';

/** Keeps secrets out of what we export. Cleaning a value twice gives what cleaning it once does. */
export interface Redactor {
  /** Redacts `redact.patterns` in `text`, then cuts it to the length limit, or to `limit` if that is lower. */
  text(text: string, limit?: number): string;
  /** Makes an attribute fit to export: `redact.keys`, the queries of URL attributes, patterns and limits. */
  attribute(key: string, value: AttributeValue): AttributeValue;
}

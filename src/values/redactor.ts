import type { AttributeValue } from '@opentelemetry/api';
import { DEFAULT_LENGTH_LIMIT, MAX_ITEMS, truncate } from './limits';
import { createPatternRedactor } from './pattern-redactor';
import { isSecretName, REDACTED, redactQuery, redactUrl } from './secrets';
import { anyWildcard } from './wildcards';

/** Keeps secrets out of exported data. Redacting is idempotent. */
export interface Redactor {
  /** The length at which strings are truncated. */
  readonly limit: number;
  /** Redacts `redact.patterns` in `text`, then truncates it to the length limit, or to `limit` if that is lower. */
  text(text: string, limit?: number): string;
  /** Like `text`, but with the default length limit: the limit for attribute values does not apply to span names. */
  spanName(name: string): string;
  /** Applies `redact.keys`, the redaction of URL queries, `redact.patterns` and the size limits. */
  attribute(key: string, value: AttributeValue): AttributeValue;
  /** Whether a property of this name is redacted inside a `json` value. */
  isRedactedProperty(name: string): boolean;
}

export function createRedactor(keys: readonly string[], patterns: readonly RegExp[], limit: number): Redactor {
  const redact = patterns.length > 0 ? createPatternRedactor(patterns) : truncate;
  const matchesKey = anyWildcard(keys.map((key) => key.trim().toLowerCase()));
  const isRedactedKey = keys.length > 0 ? (key: string) => matchesKey(key.toLowerCase()) : () => false;
  const redactValue = (key: string, text: string): string => redact(redactUrlAttribute(key, text), limit);

  return {
    limit,
    text: (text, lowerLimit = limit) => redact(text, Math.min(limit, lowerLimit)),
    spanName: (name) => redact(name, DEFAULT_LENGTH_LIMIT),
    isRedactedProperty: (name) => isSecretName(name) || isRedactedKey(name),
    attribute(key, value) {
      if (isRedactedKey(key)) return truncate(REDACTED, limit);
      if (typeof value === 'string') return redactValue(key, value);
      if (!Array.isArray(value)) return value;
      const items = value.slice(0, MAX_ITEMS);
      return items.map((item) => (typeof item === 'string' ? redactValue(key, item) : item)) as AttributeValue;
    },
  };
}

function redactUrlAttribute(key: string, text: string): string {
  if (key === 'url.query') return redactQuery(text);
  // `http.url` and `http.target` are deprecated, but many instrumentations still set them.
  return key === 'url.full' || key === 'http.url' || key === 'http.target' ? redactUrl(text) : text;
}

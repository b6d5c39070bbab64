import type { AttributeValue } from '@opentelemetry/api';
import { DEFAULT_LENGTH_LIMIT, DIMENSION_LENGTH, MAX_ITEMS, truncate } from './limits';
import { createPatternRedactor } from './pattern-redactor';
import { createRedactedNames, type KeyPattern, type RedactedNames } from './redacted-names';
import { REDACTED, redactQuery, redactUrl, removeUserInfo } from './secrets';

/** How far past the length limit a text is searched for named secrets. It is Node's limit for a request's headers. */
export const SEARCH_MARGIN = 16_384;

/** Keeps secrets out of exported data. Redacting is idempotent. */
export interface Redactor {
  /** The length at which strings are truncated. */
  readonly limit: number;
  readonly names: RedactedNames;
  /** A redactor for metric dimensions, set if the length limit is so low that truncation would merge series. */
  readonly forMetrics?: Redactor | undefined;
  /** Redacts `redact.patterns` in `text`, then truncates it to the length limit, or to `limit` if that is lower. */
  text(text: string, limit?: number): string;
  /** Like `text`, but with the default length limit: the limit for attribute values does not apply to span names. */
  spanName(name: string): string;
  /** Applies `redact.keys`, the redaction of URLs, `redact.patterns` and the size limits. */
  attribute(key: string, value: AttributeValue): AttributeValue;
  /** Shortens a huge text to what is worth searching for named secrets. The cut exposes no part of a secret. */
  searchablePart(text: string): string;
}

export function createRedactor(keys: readonly KeyPattern[], patterns: readonly RegExp[], limit: number): Redactor {
  const redact = patterns.length > 0 ? createPatternRedactor(patterns) : truncate;
  const names = createRedactedNames(keys);
  const isListedParameter = (name: string): boolean => names.isListed(name, '');

  function redactValue(key: string, text: string): string {
    if (key === 'url.query') return redact(redactQuery(removeUserInfo(text), isListedParameter), limit);
    // `http.url` and `http.target` are deprecated, but many instrumentations still set them.
    const isUrl = key === 'url.full' || key === 'url.original' || key === 'http.url' || key === 'http.target';
    return redact(isUrl ? redactUrl(text, isListedParameter) : text, limit);
  }

  return {
    limit,
    names,
    forMetrics: limit < DIMENSION_LENGTH ? createRedactor(keys, patterns, DIMENSION_LENGTH) : undefined,
    text: (text, lowerLimit = limit) => redact(text, Math.min(limit, lowerLimit)),
    spanName: (name) => redact(name, DEFAULT_LENGTH_LIMIT),
    attribute(key, value) {
      if (names.hasAttribute(key)) return truncate(REDACTED, limit);
      if (typeof value === 'string') return redactValue(key, value);
      if (!Array.isArray(value)) return value;
      const items = value.slice(0, MAX_ITEMS);
      return items.map((item) => (typeof item === 'string' ? redactValue(key, item) : item)) as AttributeValue;
    },
    searchablePart(text) {
      if (text.length <= limit + SEARCH_MARGIN) return text;
      // Without the `@` after it, a URL's password would look like a port.
      return redact(text, limit + SEARCH_MARGIN).replace(/:\/\/[^/\s]*$/, '://');
    },
  };
}

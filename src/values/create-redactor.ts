import type { AttributeValue } from '@opentelemetry/api';
import { cut, DEFAULT_LENGTH_LIMIT, MOST_ITEMS } from './limits';
import { patternRedactor } from './redact-patterns';
import { redactQuery, redactUrl } from './redact-query';
import { REDACTED, type Redactor } from './redactor';
import { isSecretName } from './secret-name';
import { anyWildcard } from './wildcards';

export function createRedactor(keys: readonly string[], patterns: readonly RegExp[], limit: number): Redactor {
  const clean = patterns.length > 0 ? patternRedactor(patterns) : cut;
  const fitsKey = anyWildcard(keys.map((key) => key.trim().toLowerCase()));
  const hidesKey = keys.length > 0 ? (key: string) => fitsKey(key.toLowerCase()) : () => false;
  const cleanValue = (key: string, text: string): string => clean(withoutQuerySecrets(key, text), limit);

  return {
    limit,
    text: (text, lowerLimit = limit) => clean(text, Math.min(limit, lowerLimit)),
    spanName: (name) => clean(name, DEFAULT_LENGTH_LIMIT),
    hidesProperty: (name) => isSecretName(name) || hidesKey(name),
    attribute(key, value) {
      if (hidesKey(key)) return cut(REDACTED, limit);
      if (typeof value === 'string') return cleanValue(key, value);
      if (!Array.isArray(value)) return value;
      const items = value.slice(0, MOST_ITEMS);
      return items.map((item) => (typeof item === 'string' ? cleanValue(key, item) : item)) as AttributeValue;
    },
  };
}

function withoutQuerySecrets(key: string, text: string): string {
  if (key === 'url.query') return redactQuery(text);
  // The last two are the older names, which many instrumentations still use.
  return key === 'url.full' || key === 'http.url' || key === 'http.target' ? redactUrl(text) : text;
}

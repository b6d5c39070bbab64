import type { Attributes, AttributeValue } from '@opentelemetry/api';
import { untraced } from '../base/own-work';
import { MOST_ITEMS } from './limits';
import type { Redactor } from './redactor';

const MOST_KEYS_READ = 1024;

/** Makes attributes of the own entries of `source` that `convert` takes. Never throws. */
export function ownEntries(
  source: unknown,
  convert: (value: unknown) => AttributeValue | undefined,
  redactor: Redactor,
): Attributes {
  const attributes: Attributes = {};
  let count = 0;
  untraced(() => {
    for (const key of keysOf(source)) {
      try {
        const value = convert((source as Record<string, unknown>)[key]);
        if (value === undefined) continue;
        attributes[key] = redactor.attribute(key, value);
        if (++count === MOST_ITEMS) return;
      } catch {
        // A getter that throws costs its own entry alone.
      }
    }
  });
  return attributes;
}

function keysOf(source: unknown): string[] {
  try {
    if (typeof source !== 'object' || source === null || Array.isArray(source) || ArrayBuffer.isView(source)) return [];
    return Object.keys(source)
      .slice(0, MOST_KEYS_READ)
      .filter((key) => key !== '' && key !== '__proto__');
  } catch {
    return [];
  }
}

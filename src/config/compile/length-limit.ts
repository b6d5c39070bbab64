import { DEFAULT_LENGTH_LIMIT } from '../../values/limits';
import { quote, type Site } from '../site';

const VARIABLES = ['OTEL_SPAN_ATTRIBUTE_VALUE_LENGTH_LIMIT', 'OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT'];

/** Taken now, so that an edit of the config keeps the limit with which the app started. */
const SETTINGS = VARIABLES.map((name) => ({ name, value: process.env[name]?.trim() }));

/** The length at which strings are cut. */
export function lengthLimit(site: Site): number {
  for (const { name, value } of SETTINGS) {
    if (!value) continue;
    if (/^\d+$/.test(value)) return Number(value);
    site.warn(`${name} is ${quote(value)}, and so is ignored`, 'Set it to a whole number of characters.');
  }
  return DEFAULT_LENGTH_LIMIT;
}

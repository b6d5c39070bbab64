// Prometheus refuses a whole page for one bad or repeated name, and the stock serializer only replaces characters.
import type { Attributes } from '@opentelemetry/api';
import { warn } from '../../../base/warn';
import type { Instrument } from '../../../config/types';

/** The serializer adds these itself. */
const RESERVED_LABEL = /^(le|otel_scope_(name|version))$/;
const SUFFIXES = { counter: [], gauge: [], histogram: ['_count', '_sum', '_bucket'] };

const sanitize = (name: string): string => name.replace(/[^a-z\d]+/gi, '_');

function labelName(key: string): string {
  const name = sanitize(key);
  if (RESERVED_LABEL.test(name)) return `exported_${name}`;
  return /^(\d|$)/.test(name) ? `key_${name}` : name;
}

/**
 * Labels as Prometheus will see them, so that series that it cannot tell apart are added up as one: values are text,
 * and an empty one is none. Keys that share a label have their values joined by `;`, as OpenTelemetry specifies.
 */
export function toLabels(attributes: Attributes): Attributes {
  const labels = new Map<string, string>();
  for (const key of Object.keys(attributes).sort()) {
    const value = attributes[key];
    const text = Array.isArray(value) ? JSON.stringify(value) : String(value ?? '');
    const name = labelName(key);
    labels.set(name, labels.has(name) ? `${labels.get(name)};${text}` : text);
  }
  return Object.fromEntries([...labels].filter(([, text]) => text !== ''));
}

/** Gives the function that says whether a metric's names on the page are its own. The first to use a name keeps it. */
export function createNameRegistry(): (instrument: Instrument) => boolean {
  const owners = new Map([['target_info', 'target_info, which holds the resource']]);
  return ({ name, type }) => {
    const base = sanitize(name);
    const family = type === 'counter' && !base.endsWith('_total') ? `${base}_total` : base;
    const names = [family, ...SUFFIXES[type].map((suffix) => family + suffix)];
    const owner = `"${name}"`;
    const taken = names.find((each) => (owners.get(each) ?? owner) !== owner);
    if (taken) {
      warn(
        `the metric ${owner} is not served to Prometheus, where it would share the name ${taken} with ${owners.get(taken)}. Rename it.`,
      );
      return false;
    }
    for (const each of names) owners.set(each, owner);
    return true;
  };
}

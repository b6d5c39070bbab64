import { MOST_DEPTH, TOO_DEEP } from './parsed';
import type { Site } from './site';

/** More than a file of the largest size can hold, unless aliases multiply its values. */
const MOST_VALUES = 2 ** 19;

/**
 * A copy that holds nothing but data, within bounds. Its objects have no prototype, so that `__proto__` is a key like
 * any other. A key whose value is `undefined` counts as absent.
 */
export function plainCopy(data: unknown, site: Site): unknown {
  let count = 0;
  function copy(value: unknown, depth: number): unknown {
    if (site.failed()) return undefined;
    if (++count > MOST_VALUES) return site.error('The config is too large', 'Shorten it with globs and wildcards.');
    if (typeof value !== 'object' || value === null) return value;
    if (depth > MOST_DEPTH) return site.error(TOO_DEEP.what, TOO_DEEP.remedy);
    if (Array.isArray(value)) return Array.from(value.slice(0, MOST_VALUES), (item) => copy(item, depth + 1));
    // A RegExp or a Map would pass for an empty object. As a symbol, it fits nowhere in the schema.
    if (Object.prototype.toString.call(value) !== '[object Object]') return Symbol();
    const object: Record<string, unknown> = Object.create(null);
    for (const [key, item] of Object.entries(value)) if (item !== undefined) object[key] = copy(item, depth + 1);
    return object;
  }
  return copy(data, 1);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

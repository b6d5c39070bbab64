// Decides by name what is redacted: `redact.keys`, and inside objects also the names that are always secret.
import { isPresignedParameter, isSecretName } from './secrets';
import { anyWildcard } from './wildcards';

/** An entry of `redact.keys`: a name with `*` for any text, or the regular expression that it was meant as. */
export type KeyPattern = string | RegExp;

/** In each method, `path` is the dotted path of the object or list that holds the value, such as `input.users.0`. */
export interface RedactedNames {
  hasAttribute(key: string): boolean;
  /** Whether `redact.keys` lists this property or index, by its name or by the end of its path. */
  isListed(name: string, path: string): boolean;
  /** Whether this property is listed, or always secret. */
  hasProperty(name: string, path: string): boolean;
  /** Whether `text` is the name of a secret value beside it, as in `rawHeaders` or `{ name, value }`. */
  namesSecret(text: unknown, path: string): boolean;
}

/** In a record such as `{ name: 'Authorization', value: '…' }`, the properties with the name and with the value. */
export const NAME_PROPERTIES = ['name', 'key', 'Name', 'Key'];
export const VALUE_PROPERTY = /^values?$/i;

/** Tells a name from a sentence or a route that only mentions a password. */
const NAME = /^[\p{L}\w.:[\]-]{1,128}$/u;

const PARSED_QUERY_PATH = /(?:^|\.)(?:query|searchParams)$/;
const INDEX_SEGMENT = /\.\d+(?=\.)/g;

function anyKey(patterns: readonly KeyPattern[]): (key: string) => boolean {
  if (patterns.length === 0) return () => false;
  const matchesWildcard = anyWildcard(patterns.flatMap((key) => (typeof key === 'string' ? key.toLowerCase() : [])));
  const regexps = patterns.filter((key) => typeof key !== 'string');
  return (key) => matchesWildcard(key.toLowerCase()) || regexps.some((regexp) => regexp.test(key));
}

/** Patterns that match `key` at the start of a path, or after any of its dots. */
function atAnyDepth(key: KeyPattern): KeyPattern[] {
  if (typeof key === 'string') return [key, `*.${key}`];
  return [new RegExp(key.source.replace(/(?<![[\\])\^/g, '(?:^|\\.)'), key.flags)];
}

export function createRedactedNames(keys: readonly KeyPattern[]): RedactedNames {
  const matchesPath = anyKey(keys.flatMap(atAnyDepth));

  function isListed(name: string, parent: string): boolean {
    if (keys.length === 0) return false;
    const path = `${parent}.${name}`;
    // `users.email` is meant for every item of `users`.
    return matchesPath(path) || matchesPath(path.replace(INDEX_SEGMENT, ''));
  }

  const hasProperty = (name: string, path: string): boolean =>
    isSecretName(name) || isListed(name, path) || (isPresignedParameter(name) && PARSED_QUERY_PATH.test(path));

  return {
    hasAttribute: anyKey(keys),
    isListed,
    hasProperty,
    namesSecret: (text, path) =>
      typeof text === 'string' && NAME.test(text) && hasProperty(text.replace(/^-+/, ''), path),
  };
}

// Finds the few patterns that can apply to a name, so that matching stays linear with thousands of rules.
import { type FunctionName, PROTOTYPE, type Pattern, nestedName, plainName, splitName } from './names';

/** Each method gives a superset, in no particular order. The caller still tests each pattern. */
export interface PatternIndex<T> {
  /** The entries whose pattern may match `name`. */
  matching(name: FunctionName): T[];
  /** The entries whose pattern may match a member of the value that has `name`. */
  reaching(name: FunctionName): T[];
}

/** Entries under a piece of literal text, with the lengths that occur, so that a lookup tries only those. */
class Buckets<T> {
  readonly #entries = new Map<string, T[]>();
  readonly #lengths = new Set<number>();

  add(key: string, entry: T): void {
    const bucket = this.#entries.get(key);
    if (bucket) bucket.push(entry);
    else this.#entries.set(key, [entry]);
    this.#lengths.add(key.length);
  }

  get(key: string): T[] {
    return this.#entries.get(key) ?? [];
  }

  /** `cut` gives the part of `text` with that length that a key must equal. */
  within(text: string, cut: (length: number) => string): T[] {
    return [...this.#lengths].flatMap((length) => (length <= text.length ? this.get(cut(length)) : []));
  }
}

function buildIndex<T extends { readonly pattern: Pattern }>(entries: readonly T[]): PatternIndex<T> {
  const [exact, byPrefix, bySuffix, byHolder] = [
    new Buckets<T>(),
    new Buckets<T>(),
    new Buckets<T>(),
    new Buckets<T>(),
  ];
  const startWithWildcard: T[] = [];
  for (const entry of entries) {
    const { text, isWildcard } = entry.pattern;
    const parts = splitName(text)
      .filter((segment) => segment !== PROTOTYPE)
      .join('.')
      .split('*');
    const prefix = parts[0] as string;
    if (!isWildcard) exact.add(prefix, entry);
    else if (prefix !== '') byPrefix.add(prefix, entry);
    else {
      bySuffix.add(parts.at(-1) as string, entry);
      startWithWildcard.push(entry);
    }
    for (const { index } of prefix.matchAll(/\./g)) byHolder.add(prefix.slice(0, index), entry);
  }

  const prefixesOf = (text: string): T[] => byPrefix.within(text, (length) => text.slice(0, length));
  return {
    matching(name) {
      const text = plainName(name);
      const suffixes = bySuffix.within(text, (length) => text.slice(text.length - length));
      const found = [...exact.get(text), ...prefixesOf(text), ...suffixes];
      return name.within ? [...new Set([...found, ...prefixesOf(nestedName(name))])] : found;
    },
    reaching(name) {
      const text = plainName(name);
      return text === '' ? [...entries] : [...byHolder.get(text), ...prefixesOf(text), ...startWithWildcard];
    },
  };
}

const indexes = new WeakMap<object, PatternIndex<unknown>>();

/** The index of a list that never changes. It is built once. */
export function indexOf<T extends { readonly pattern: Pattern }>(entries: readonly T[]): PatternIndex<T> {
  if (!indexes.has(entries)) indexes.set(entries, buildIndex(entries));
  return indexes.get(entries) as PatternIndex<T>;
}

export interface RecentMap<Value> {
  get(key: string): Value | undefined;
  set(key: string, value: Value): void;
}

/** A map that holds the `size` keys last set, and at most as many older ones. */
export function createRecentMap<Value>(size: number): RecentMap<Value> {
  let older = new Map<string, Value>();
  let newer = new Map<string, Value>();
  return {
    get: (key) => newer.get(key) ?? older.get(key),
    set(key, value) {
      if (newer.size >= size) [older, newer] = [newer, new Map()];
      newer.set(key, value);
    },
  };
}

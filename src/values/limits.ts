export const DEFAULT_LENGTH_LIMIT = 12_000;

/** Arrays are cut at this many items. */
export const MOST_ITEMS = 128;

/** Cuts `text` to `limit` code units, or to one less where that would split a surrogate pair. */
export function cut(text: string, limit: number): string {
  if (text.length <= limit) return text;
  return text.slice(0, splitsPair(text, limit) ? limit - 1 : limit);
}

/** Whether `index` lies between the two halves of one character. */
export function splitsPair(text: string, index: number): boolean {
  return (text.codePointAt(index - 1) ?? 0) > 0xffff;
}

export const DEFAULT_LENGTH_LIMIT = 12_000;

/** The length at which a metric's dimension values are truncated. */
export const DIMENSION_LENGTH = 256;

/** The most items in an array attribute, and the most attributes taken from one object. */
export const MAX_ITEMS = 128;

/** Truncates `text` to `limit` code units, or to one fewer if that would split a surrogate pair. */
export function truncate(text: string, limit: number): string {
  if (text.length <= limit) return text;
  return text.slice(0, splitsSurrogatePair(text, limit) ? limit - 1 : limit);
}

/** Whether `index` lies between the two halves of one character. */
export function splitsSurrogatePair(text: string, index: number): boolean {
  return (text.codePointAt(index - 1) ?? 0) > 0xffff;
}

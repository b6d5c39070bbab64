// The little that the rewrite must know of source text, beyond the syntax tree.

const GAP = /(?:\s+|\/\/.*|\/\*[^]*?\*\/)*/y;
const CONTINUATION = /[([`+*/-]|in(?:stanceof)?(?![\w$])/y;

/** The offset of the first token at or after `offset`. */
export function nextToken(text: string, offset: number): number {
  GAP.lastIndex = offset;
  GAP.test(text);
  return GAP.lastIndex;
}

/** Whether the token after `offset` would go on with a member expression that ended there. */
export function continuesAt(text: string, offset: number): boolean {
  CONTINUATION.lastIndex = nextToken(text, offset);
  return CONTINUATION.test(text);
}

/** Where a file's code may start: after a shebang and a byte-order mark. */
export const startOfCode = (text: string): number => /^\ufeff?(#!.*(\r\n|\s)?)?/.exec(text)?.[0].length ?? 0;

/** A string literal on one line, with nothing in it that looks like the mark of an insertion. */
export function literal(text: string): string {
  return JSON.stringify(text).replace(
    /[\u2028\u2029*]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

// The rewrite only adds text, and marks what it adds, so that a function's toString() can show the source as written.

/** Starts every name that the rewrite declares. A file that already contains it is not rewritten. */
export const PREFIX = '$nc$';

// The space keeps a `/` of the source from turning the mark into a line comment.
const OPEN = ' /*<nc*/';
const CLOSE = '/*nc>*/';

/** These two comment out a token of the source. */
export const HIDE = ' /*nc[';
export const UNHIDE = ']nc*/';

export const marked = (insertion: string): string => OPEN + insertion + CLOSE;

/** An arrow function's text may start or end inside an insertion. A suffix on a name comes just before a mark. */
const INSERTION = /^\(\/\*nc>\*\/|(?:\$nc\$\d+)? \/\*<nc\*\/.*?(?:\/\*nc>\*\/|$)| \/\*nc\[|\]nc\*\//g;

export const withoutInsertions = (text: string): string => (text.includes(OPEN) ? text.replace(INSERTION, '') : text);

/** Ends the body of a probed function, so that the runtime can recognize the function from its text. */
export const probeTag = (fileId: string, index: number): string => `/*@${fileId}:${index}*/`;

const PROBE_TAG = /\/\*@(\w+):(\d+)\*\/(?:\/\*nc>\*\/)?\}$/;
const MAX_TAG_LENGTH = 48;

/** The tag at the end of a function's text, if there is one. */
export function readProbeTag(text: string): { fileId: string; index: number } | undefined {
  const [, fileId, index] = PROBE_TAG.exec(text.slice(-MAX_TAG_LENGTH)) ?? [];
  return fileId === undefined ? undefined : { fileId, index: Number(index) };
}

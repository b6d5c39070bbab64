// Collects the edits of a source. Text is only added, never a line, so line numbers stay and toString() can undo it.
import { HIDE, UNHIDE, marked } from '../base/rewrite-marks';

export interface Range {
  readonly start: number;
  readonly end: number;
}

export interface Insertion {
  readonly at: number;
  readonly text: string;
}

interface Entry extends Insertion {
  /** Orders the insertions at one offset: closing text, inner first; then lone text; then opening text, outer first. */
  readonly rank: number;
  readonly tie: number;
}

const GAP = /(?:\s+|\/\/.*|\/\*[^]*?\*\/)*/y;
const CONTINUATION = /[([`+*/-]|in(?:stanceof)?(?![\w$])/y;

export class Draft {
  readonly #entries: Entry[] = [];

  constructor(readonly text: string) {}

  insert(at: number, code: string): void {
    this.#add(at, marked(code));
  }

  /** Of two pairs around the same range, the later one goes outside. */
  surround(range: Range, before: string, after: string): void {
    if (range.start === range.end) this.insert(range.start, before + after);
    else this.#addPair(range, before && marked(before), after && marked(after));
  }

  /** Comments out the token at `start`. */
  hide(start: number, token: string): void {
    this.#addPair({ start, end: start + token.length }, HIDE, UNHIDE);
  }

  /** Adds `suffix` to the name that ends at `at`. */
  extendName(at: number, suffix: string): void {
    this.#add(at, suffix + marked(''));
  }

  /** Call this if an edit may end `node` with a bracket. A semicolon that was automatic after `n++` no longer is. */
  keepAutomaticSemicolon(node: Range): void {
    CONTINUATION.lastIndex = this.nextToken(node.end);
    if (this.text[node.end - 1] !== ';' && CONTINUATION.test(this.text)) this.surround(node, '', ';');
  }

  /** The offset of the first token at or after `offset`. */
  nextToken(offset: number): number {
    GAP.lastIndex = offset;
    GAP.test(this.text);
    return GAP.lastIndex;
  }

  insertions(): Insertion[] {
    return this.#entries.sort((a, b) => a.at - b.at || a.rank - b.rank || a.tie - b.tie);
  }

  #add(at: number, text: string): void {
    this.#entries.push({ at, text, rank: 0, tie: this.#entries.length });
  }

  #addPair({ start, end }: Range, before: string, after: string): void {
    const order = this.#entries.length;
    if (before) this.#entries.push({ at: start, text: before, rank: 1 / (end - start), tie: -order });
    if (after) this.#entries.push({ at: end, text: after, rank: -1 / (end - start), tie: order });
  }
}

export function applyInsertions(text: string, insertions: readonly Insertion[]): string {
  const parts: string[] = [];
  let done = 0;
  for (const insertion of insertions) {
    parts.push(text.slice(done, insertion.at), insertion.text);
    done = insertion.at;
  }
  parts.push(text.slice(done));
  return parts.join('');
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

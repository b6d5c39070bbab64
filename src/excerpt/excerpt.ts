// Parses as little of a large file as the rules need. What is left out is blanked, so all offsets stay.
import type { Program } from 'acorn';
import { type ModuleKind, parseFile } from '../analyze/parse';
import { unlessFails } from '../base/files';
import { firstFrom } from '../source-map/offsets';
import { assertTreeFits, TooLargeError } from './memory';
import { type Gap, type Mark, gapsAround } from './skim';

type Range = Pick<Gap, 'start' | 'end'>;

export interface Excerpt {
  readonly program: Program;
  /** Whether nothing inside `range` was left out. Only such a function can get a probe. */
  readonly isComplete: (range: Range) => boolean;
}

/** Below this length, a whole tree costs about 50 ms and 5 MB. */
export const LARGE_FILE = 256 * 1024;

/** The parser passes a comment faster than spaces. */
const blank = (length: number): string => (length < 4 ? ' '.repeat(length) : `/*${' '.repeat(length - 4)}*/`);

function withBlanksFor(gaps: readonly Gap[], text: string): string {
  const parts: string[] = [];
  let done = 0;
  for (const { start, end, isStatements } of gaps) {
    const length = end - start;
    if (isStatements && length < 3) continue;
    // `;0;` is valid among statements and among the members of a class, and shows that the list had more in it.
    parts.push(text.slice(done, start), isStatements ? `;0${blank(length - 3)};` : blank(length));
    done = end;
  }
  parts.push(text.slice(done));
  return parts.join('');
}

const hasGapIn = ({ start, end }: Range, gaps: readonly Gap[]): boolean =>
  (gaps[firstFrom(gaps, start + 1, (gap) => gap.end)]?.start ?? end) < end;

function parseAround(marks: readonly Mark[], text: string, kind: ModuleKind | undefined): Excerpt | undefined {
  const gaps = unlessFails(() => gapsAround(text, marks));
  if (!gaps) return undefined;
  const kept = withBlanksFor(gaps, text);
  try {
    if (gaps.reduce((left, { start, end }) => left - (end - start), text.length) > LARGE_FILE) assertTreeFits(kept);
    return { program: parseFile(kept, kind), isComplete: (range) => !hasGapIn(range, gaps) };
  } catch (error) {
    if (error instanceof TooLargeError) throw error;
    // The whole text shows whether the fault is in the file or in the excerpt.
    return undefined;
  }
}

/** Parses what `findMarks` marks in a large text. A small text, or one without a list of marks, is parsed whole. */
export function parseExcerpt(
  text: string,
  kind: ModuleKind | undefined,
  findMarks: () => readonly Mark[] | undefined,
): Excerpt {
  const isLarge = text.length > LARGE_FILE;
  const marks = isLarge ? findMarks() : undefined;
  const excerpt = marks && parseAround(marks, text, kind);
  if (excerpt) return excerpt;
  if (isLarge) assertTreeFits(text);
  return { program: parseFile(text, kind), isComplete: () => true };
}

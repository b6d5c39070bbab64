import { splitsPair } from './limits';
import { REDACTED } from './redactor';

// Taken now, because the app may fake its clocks.
const { uptime } = process;

/** A pattern such as `\w+@\w+` can take minutes on one huge word. After this long the text is cut where we are. */
const MOST_SECONDS = 0.25;

export type Range = [start: number, end: number];

export interface Matches {
  readonly ranges: Range[];
  /** Every match that starts before this index is in `ranges`. */
  readonly searchedTo: number;
}

/** What global `patterns` match in `text`. */
export function allMatches(text: string, patterns: readonly RegExp[]): Matches {
  const ranges: Range[] = [];
  for (const pattern of patterns) {
    pattern.lastIndex = 0;
    for (const { index, 0: found } of text.matchAll(pattern)) {
      if (found) ranges.push(wholeCharacters(text, index, index + found.length));
    }
  }
  return { ranges, searchedTo: text.length };
}

/**
 * What sticky `patterns` match in as much of `text` as fills `limit` once it is redacted. Only the start of a match
 * is bounded: it may end anywhere, so cutting the text first could let its beginning out.
 */
export function leadingMatches(text: string, patterns: readonly RegExp[], limit: number): Matches {
  const ranges: Range[] = [];
  const searches = patterns.map((pattern) => ({ pattern, from: 0 }));
  const deadline = uptime() + MOST_SECONDS;
  let coveredTo = 0;
  let filled = 0;
  let at = 0;
  for (; at < text.length && filled <= limit; at++) {
    if (at % 8 === 7 && uptime() > deadline) break;
    for (const search of searches) {
      if (at < search.from) continue;
      search.pattern.lastIndex = at;
      if (!search.pattern.test(text) || search.pattern.lastIndex <= at) continue;
      const range = wholeCharacters(text, at, search.pattern.lastIndex);
      ranges.push(range);
      if (range[0] >= coveredTo) filled += REDACTED.length;
      search.from = search.pattern.lastIndex;
      coveredTo = Math.max(coveredTo, range[1]);
    }
    if (at >= coveredTo) filled++;
  }
  return { ranges, searchedTo: splitsPair(text, at) ? at - 1 : at };
}

function wholeCharacters(text: string, start: number, end: number): Range {
  return [splitsPair(text, start) ? start - 1 : start, splitsPair(text, end) ? end + 1 : end];
}

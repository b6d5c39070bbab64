import { splitsSurrogatePair, truncate } from './limits';
import { REDACTED } from './secrets';

/** Matched along with the user's patterns, so that a match inside an existing placeholder merges into it. */
const PLACEHOLDER = /\[REDACTED\]/;

const MAX_PASSES = 8;

// Captured at load, because the app may fake its clocks.
const { uptime } = process;

/** A pattern such as `\w+@\w+` can take minutes on one huge word. On timeout, the unsearched text is dropped. */
const SEARCH_TIMEOUT_SECONDS = 0.25;

type Range = [start: number, end: number];

interface Matches {
  readonly ranges: Range[];
  /** Every match that starts before this index is in `ranges`. */
  readonly searchedTo: number;
}

/** Returns a function that redacts the matches of `patterns` in a text, and truncates the result to a limit. */
export function createPatternRedactor(patterns: readonly RegExp[]): (text: string, limit: number) => string {
  const withFlag = (flag: string): RegExp[] =>
    [...patterns, PLACEHOLDER].map((pattern) => new RegExp(pattern, pattern.flags + flag));
  const global = withFlag('g');
  const sticky = withFlag('y');

  function redactOnce(text: string, limit: number): string {
    if (text.length <= limit && !patterns.some((pattern) => pattern.test(text))) return text;
    const matches = text.length > limit ? findLeadingMatches(text, sticky, limit) : findAllMatches(text, global);
    if (text.length === limit) {
      const tail = text.lastIndexOf('[');
      const endsInTruncatedPlaceholder = tail >= 0 && REDACTED.startsWith(text.slice(tail));
      if (endsInTruncatedPlaceholder) matches.ranges.push([tail, limit]);
    }
    return truncate(replaceMatches(text, matches), limit);
  }

  return (text, limit) => {
    try {
      // A placeholder or a truncation can create a new match, as for `\d+$`, so repeat until nothing changes.
      for (let pass = 0; pass < MAX_PASSES; pass++) {
        const redacted = redactOnce(text, limit);
        if (redacted === text) return text;
        text = redacted;
      }
    } catch {
      // A pattern overflowed the stack, so no part of the text is known to be safe.
    }
    return truncate(REDACTED, limit);
  };
}

/** Overlapping matches become one placeholder, so that one pattern cannot break up the match of another. */
function replaceMatches(text: string, { ranges, searchedTo }: Matches): string {
  let redacted = '';
  let copied = 0;
  for (const [start, end] of ranges.sort((a, b) => a[0] - b[0])) {
    if (start >= copied) redacted += text.slice(copied, start) + REDACTED;
    copied = Math.max(copied, end);
  }
  return redacted + text.slice(copied, searchedTo);
}

/** Finds all matches in `text`. The patterns must have the `g` flag. */
function findAllMatches(text: string, patterns: readonly RegExp[]): Matches {
  const ranges: Range[] = [];
  for (const pattern of patterns) {
    pattern.lastIndex = 0;
    for (const { index, 0: found } of text.matchAll(pattern)) {
      if (found) ranges.push(widenToCodePoints(text, index, index + found.length));
    }
  }
  return { ranges, searchedTo: text.length };
}

/**
 * Finds matches until the redacted text would fill `limit`. The patterns must have the `y` flag. The text cannot be
 * truncated first: a secret that crosses the limit would no longer match, and its start would leak.
 */
function findLeadingMatches(text: string, patterns: readonly RegExp[], limit: number): Matches {
  const ranges: Range[] = [];
  const searches = patterns.map((pattern) => ({ pattern, from: 0 }));
  const deadline = uptime() + SEARCH_TIMEOUT_SECONDS;
  let matchedTo = 0;
  let outputLength = 0;
  let at = 0;
  for (; at < text.length && outputLength <= limit; at++) {
    if (at % 8 === 7 && uptime() > deadline) break;
    for (const search of searches) {
      if (at < search.from) continue;
      search.pattern.lastIndex = at;
      if (!search.pattern.test(text) || search.pattern.lastIndex <= at) continue;
      const range = widenToCodePoints(text, at, search.pattern.lastIndex);
      ranges.push(range);
      if (range[0] >= matchedTo) outputLength += REDACTED.length;
      search.from = search.pattern.lastIndex;
      matchedTo = Math.max(matchedTo, range[1]);
    }
    if (at >= matchedTo) outputLength++;
  }
  return { ranges, searchedTo: splitsSurrogatePair(text, at) ? at - 1 : at };
}

function widenToCodePoints(text: string, start: number, end: number): Range {
  return [splitsSurrogatePair(text, start) ? start - 1 : start, splitsSurrogatePair(text, end) ? end + 1 : end];
}

import { allMatches, leadingMatches, type Matches } from './find-matches';
import { cut } from './limits';
import { REDACTED } from './redactor';

/** Searched for beside the user's patterns, so that what they match inside an earlier mark merges into it. */
const MARK = /\[REDACTED\]/;

const MOST_PASSES = 8;

/** Makes a function that redacts what `patterns` match in a text, and cuts the outcome to a limit. */
export function patternRedactor(patterns: readonly RegExp[]): (text: string, limit: number) => string {
  const withFlag = (flag: string): RegExp[] => [...patterns, MARK].map((one) => new RegExp(one, one.flags + flag));
  const global = withFlag('g');
  const sticky = withFlag('y');

  function redactOnce(text: string, limit: number): string {
    if (text.length <= limit && !patterns.some((pattern) => pattern.test(text))) return text;
    const matches = text.length > limit ? leadingMatches(text, sticky, limit) : allMatches(text, global);
    if (text.length === limit) {
      const tail = text.lastIndexOf('[');
      const endsInCutMark = tail >= 0 && REDACTED.startsWith(text.slice(tail));
      if (endsInCutMark) matches.ranges.push([tail, limit]);
    }
    return cut(replaceMatches(text, matches), limit);
  }

  return (text, limit) => {
    try {
      // A mark or a cut can complete a new match, as for `\d+$`, so this goes on until nothing changes.
      for (let pass = 0; pass < MOST_PASSES; pass++) {
        const clean = redactOnce(text, limit);
        if (clean === text) return text;
        text = clean;
      }
    } catch {
      // A pattern ran out of stack, so nothing of the text is known to be safe.
    }
    return cut(REDACTED, limit);
  };
}

/** Matches that overlap become one mark, so that no pattern breaks up what another would have hidden. */
function replaceMatches(text: string, { ranges, searchedTo }: Matches): string {
  let clean = '';
  let copied = 0;
  for (const [start, end] of ranges.sort((a, b) => a[0] - b[0])) {
    if (start >= copied) clean += text.slice(copied, start) + REDACTED;
    copied = Math.max(copied, end);
  }
  return clean + text.slice(copied, searchedTo);
}

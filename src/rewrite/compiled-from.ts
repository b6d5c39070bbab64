// Looks up places of a compiler's output in its one source.
import { unlessFails } from '../base/files';
import { eachSegmentFrom } from '../source-map/mappings';
import { firstFrom, offsetsIn } from '../source-map/offsets';
import { type SourceMap, contentOf } from '../source-map/source-map';

/** What the source has for offsets in the compiled text. */
export interface Original {
  lineAt(offset: number): number | undefined;
  identifierAt(offset: number): string | undefined;
}

const IDENTIFIER = /[\p{ID_Start}$_][\p{ID_Continue}$]*/uy;

/** `isParsed` tells the offsets that may be asked for. */
export function originalOf(
  map: SourceMap,
  text: string,
  isParsed: (offset: number) => boolean = () => true,
  readSource?: () => string | undefined,
): Original {
  const offsetOf = offsetsIn(text);
  const segments: Array<{ at: number; lineStart: number; line: number; column: number }> = [];
  // A broken map costs only the line numbers.
  unlessFails(() =>
    eachSegmentFrom(map, [0], ({ line, column, sourceLine, sourceColumn }) => {
      const at = offsetOf(line, column);
      if (at >= 0 && isParsed(at))
        segments.push({ at, lineStart: at - column, line: sourceLine, column: sourceColumn });
    }),
  );
  segments.sort((a, b) => a.at - b.at);
  const indexAt = (offset: number): number => firstFrom(segments, offset, ({ at }) => at);
  let source: { text: string; offsetOf: ReturnType<typeof offsetsIn> } | undefined;

  return {
    lineAt(offset) {
      const index = indexAt(offset);
      const [before, after] = [segments[index - 1], segments[index]];
      // Where a function's first token has no segment, the next one is its own, and the one before may not be.
      if (after && after.lineStart <= offset) return after.line + 1;
      return before && !text.slice(before.at, offset).includes('\n') ? before.line + 1 : undefined;
    },
    identifierAt(offset) {
      const segment = segments[indexAt(offset)];
      if (segment?.at !== offset) return undefined;
      if (!source) {
        const content = unlessFails(() => contentOf(map, 0)) ?? readSource?.() ?? '';
        source = { text: content, offsetOf: offsetsIn(content) };
      }
      const start = source.offsetOf(segment.line, segment.column);
      IDENTIFIER.lastIndex = start;
      return start < 0 ? undefined : IDENTIFIER.exec(source.text)?.[0];
    },
  };
}

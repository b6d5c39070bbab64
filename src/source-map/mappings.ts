// Decodes `mappings` as a stream. Decoded whole, they take about 30 times the memory of their text.
import { blocksOf } from './json-reader';
import type { Section, SourceMap } from './source-map';

/** One position of the generated text, and where it comes from. Lines and columns count from 0. */
export interface Segment {
  line: number;
  column: number;
  /** An index into the sources of the whole map. */
  source: number;
  sourceLine: number;
  sourceColumn: number;
  /** An index into the names of its section, or -1. */
  name: number;
}

export const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';

const COMMA = 0x2c;
const SEMICOLON = 0x3b;
const BACKSLASH = 0x5c;
const DIGITS = new Int8Array(256).map((_, byte) => BASE64.indexOf(String.fromCharCode(byte)));

/**
 * Calls `visit` for each segment that has a source, or with `isWanted`, one that is flagged there. It gets the same
 * object each time. The sums are local variables, because this loop runs for every byte of the mappings.
 */
export function eachSegmentIn(
  map: SourceMap,
  section: Section,
  visit: (segment: Readonly<Segment>) => void,
  isWanted?: Uint8Array,
): void {
  const { firstSource, sourceCount } = section;
  const wanted = isWanted?.subarray(firstSource, firstSource + sourceCount) ?? new Uint8Array(sourceCount).fill(1);
  const digits = DIGITS;
  const segment: Segment = { line: 0, column: 0, source: 0, sourceLine: 0, sourceColumn: 0, name: -1 };
  let { line, column } = section;
  let [source, sourceLine, sourceColumn, name, field, value, shift] = [0, 0, 0, 0, 0, 0, 0];

  for (const block of withLineEnd(blocksOf(map.bytes, section.mappings))) {
    for (let index = 0; index < block.length; index++) {
      const byte = block[index] as number;
      const digit = digits[byte] as number;
      if (digit >= 0) {
        value |= (digit & 31) << shift;
        shift += 5;
        if (digit & 32) continue;
        const step = value & 1 ? -(value >> 1) | 0 : value >> 1;
        if (field === 0) column = (column + step) | 0;
        else if (field === 1) source = (source + step) | 0;
        else if (field === 2) sourceLine = (sourceLine + step) | 0;
        else if (field === 3) sourceColumn = (sourceColumn + step) | 0;
        else name = (name + step) | 0;
        field++;
        value = shift = 0;
      } else if (byte === COMMA || byte === SEMICOLON) {
        if (field >= 4 && wanted[source] === 1) {
          segment.line = line;
          segment.column = column;
          segment.source = source + firstSource;
          segment.sourceLine = sourceLine;
          segment.sourceColumn = sourceColumn;
          segment.name = field === 5 ? name : -1;
          visit(segment);
        }
        field = 0;
        if (byte === SEMICOLON) {
          line++;
          column = 0;
        }
      } else if (byte !== BACKSLASH) {
        throw new Error('its "mappings" are not valid');
      }
    }
  }
}

/** A last semicolon ends the last segment. */
function* withLineEnd(blocks: Iterable<Buffer>): Generator<Buffer> {
  yield* blocks;
  yield Buffer.of(SEMICOLON);
}

/** Calls `visit` for each segment that comes from one of `sources`. */
export function eachSegmentFrom(
  map: SourceMap,
  sources: readonly number[],
  visit: (segment: Readonly<Segment>) => void,
): void {
  const isWanted = new Uint8Array(map.sources.length);
  for (const source of sources) isWanted[source] = 1;
  for (const section of map.sections) {
    if (!isWanted.subarray(section.firstSource, section.firstSource + section.sourceCount).includes(1)) continue;
    eachSegmentIn(map, section, visit, isWanted);
  }
}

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

/** Calls `visit` for each segment that has a source. It gets the same object each time. */
export function eachSegmentIn(map: SourceMap, section: Section, visit: (segment: Readonly<Segment>) => void): void {
  const segment: Segment = { line: section.line, column: 0, source: 0, sourceLine: 0, sourceColumn: 0, name: -1 };
  // The five fields of a segment, each a running sum, and then the number that is being read.
  const state = Int32Array.of(section.column, 0, 0, 0, 0, 0, 0, 0);

  function decode(block: Uint8Array): void {
    let field = state[5] as number;
    let value = state[6] as number;
    let shift = state[7] as number;
    for (let index = 0; index < block.length; index++) {
      const byte = block[index] as number;
      const digit = DIGITS[byte] as number;
      if (digit >= 0) {
        value |= (digit & 31) << shift;
        shift += 5;
        if (digit & 32) continue;
        if (field < 5) (state[field++] as number) += value & 1 ? (0 - (value >> 1)) | 0 : value >> 1;
        value = shift = 0;
      } else if (byte === COMMA || byte === SEMICOLON) {
        if (field >= 4 && (state[1] as number) >>> 0 < section.sourceCount) {
          segment.column = state[0] as number;
          segment.source = (state[1] as number) + section.firstSource;
          segment.sourceLine = state[2] as number;
          segment.sourceColumn = state[3] as number;
          segment.name = field === 5 ? (state[4] as number) : -1;
          visit(segment);
        }
        field = 0;
        if (byte === SEMICOLON) {
          segment.line++;
          state[0] = 0;
        }
      } else if (byte !== BACKSLASH) {
        throw new Error('its "mappings" are not valid');
      }
    }
    state.set([field, value, shift], 5);
  }

  for (const block of blocksOf(map.bytes, section.mappings)) decode(block);
  decode(Buffer.of(SEMICOLON));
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
    eachSegmentIn(map, section, (segment) => isWanted[segment.source] && visit(segment));
  }
}

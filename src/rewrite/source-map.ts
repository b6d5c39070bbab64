import { decode, encode } from '@jridgewell/sourcemap-codec';
import { type EncodedSourceMap, LEAST_UPPER_BOUND, TraceMap, originalPositionFor } from '@jridgewell/trace-mapping';
import type { Insertion } from './insertions';
import type { Position } from '../analyze/lines';

export type { EncodedSourceMap };

/** Gives a function that finds the line in the source for a position in the compiled text, if it has one. */
export function originalLines(map: EncodedSourceMap): (position: Position) => number | undefined {
  const trace = new TraceMap(map);
  // Where a function's first token has no place in the map, the next one is its own, and the one before may not be.
  return (position) =>
    originalPositionFor(trace, { ...position, bias: LEAST_UPPER_BOUND }).line ??
    originalPositionFor(trace, position).line ??
    undefined;
}

/** `map` for the text with `insertions` in it. tsx puts a whole file on one line, so its columns are all there is. */
export function shiftColumns(
  map: EncodedSourceMap,
  insertions: readonly Insertion[],
  positionOf: (offset: number) => Position,
): EncodedSourceMap {
  const shifts = insertions.map(({ at, text }) => ({ ...positionOf(at), width: text.length }));
  const lines = decode(map.mappings);
  let next = 0;
  lines.forEach((segments, index) => {
    while (next < shifts.length && (shifts[next] as Position).line <= index) next++;
    let moved = 0;
    for (const segment of segments) {
      for (let shift = shifts[next]; shift?.line === index + 1 && shift.column <= segment[0]; shift = shifts[++next]) {
        moved += shift.width;
      }
      segment[0] += moved;
    }
  });
  return { ...map, mappings: encode(lines) };
}

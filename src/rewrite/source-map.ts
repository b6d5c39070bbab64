import { decode, encode } from '@jridgewell/sourcemap-codec';
import {
  type EncodedSourceMap,
  LEAST_UPPER_BOUND,
  TraceMap,
  originalPositionFor,
  traceSegment,
} from '@jridgewell/trace-mapping';
import type { Insertion } from './draft';
import type { Position } from '../analyze/lines';

export type { EncodedSourceMap };

export interface AttachedMap {
  /** Its sources are absolute URLs, so that it holds wherever it is put. */
  readonly map: EncodedSourceMap;
  /** The path of its source, if it has just one. */
  readonly soleSource: string | undefined;
  /** Where the map's URL is in the text. */
  readonly range: readonly [number, number];
}

/** What the source has for positions in the compiled text. */
export interface Original {
  lineAt(position: Position): number | undefined;
  identifierAt(position: Position): string | undefined;
}

export function originalOf(map: EncodedSourceMap, readSource: () => string | undefined): Original {
  const trace = new TraceMap(map);
  let lines: string[] | undefined;
  return {
    // Where a function's first token has no place in the map, the next one is its own, and the one before may not be.
    lineAt: (position) =>
      originalPositionFor(trace, { ...position, bias: LEAST_UPPER_BOUND }).line ??
      originalPositionFor(trace, position).line ??
      undefined,
    identifierAt({ line, column }) {
      const [at, , sourceLine = -1, sourceColumn] = traceSegment(trace, line - 1, column) ?? [];
      lines ??= (map.sourcesContent?.[0] ?? readSource() ?? '').replace(/^\ufeff/, '').split(/\r\n|[\n\r\u2028\u2029]/);
      return at === column
        ? /^[\p{ID_Start}$_][\p{ID_Continue}$]*/u.exec(lines[sourceLine]?.slice(sourceColumn) ?? '')?.[0]
        : undefined;
    },
  };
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

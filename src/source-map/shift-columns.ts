// Keeps a source map true for a text with insertions. A minified file is one line, so its columns are all there is.
import { pathToFileURL } from 'node:url';
import { blocksOf } from './json-reader';
import { BASE64 } from './mappings';
import type { SourceMap } from './source-map';

/** Text of `width` characters is inserted here. Lines and columns count from 0. */
export interface Shift {
  readonly line: number;
  readonly column: number;
  readonly width: number;
}

interface RawMap {
  sourceRoot?: string | undefined;
  sources: string[];
  mappings: string;
  sections?: Array<{ offset: { line: number; column: number }; map: RawMap }>;
}

function encodeNumber(value: number): string {
  let text = '';
  let rest = value < 0 ? (-value << 1) | 1 : value << 1;
  for (; rest > 31; rest >>>= 5) text += BASE64[(rest & 31) | 32];
  return text + BASE64[rest];
}

/** A segment's column is relative to the one before, so only the first segment after each insertion changes. */
function shiftLine(segments: string, startColumn: number, shifts: readonly Shift[]): string {
  let [result, copied, column, next] = ['', 0, startColumn, 0];
  for (let start = 0; start < segments.length && next < shifts.length;) {
    let [end, value] = [start, 0];
    for (let digit = 32, shift = 0; digit & 32 && end < segments.length; shift += 5) {
      digit = BASE64.indexOf(segments[end++] as string);
      value |= (digit & 31) << shift;
    }
    const step = value & 1 ? -(value >>> 1) : value >>> 1;
    column += step;
    let moved = 0;
    for (let shift = shifts[next]; shift && shift.column <= column; shift = shifts[++next]) moved += shift.width;
    if (moved > 0) [result, copied] = [result + segments.slice(copied, start) + encodeNumber(step + moved), end];
    start = segments.indexOf(',', end) + 1 || Infinity;
  }
  return result + segments.slice(copied);
}

function shiftMap(map: RawMap, line: number, column: number, byLine: ReadonlyMap<number, Shift[]>, base: URL): void {
  for (const { offset, map: inner } of map.sections ?? []) {
    const start = offset.column + (offset.line === 0 ? column : 0);
    shiftMap(inner, line + offset.line, start, byLine, base);
    for (const shift of byLine.get(line + offset.line) ?? []) {
      if (shift.column < start && (offset.line > 0 || shift.column >= column)) offset.column += shift.width;
    }
  }
  if (map.sections) return;

  const lines = map.mappings.split(';').map((segments, index) => {
    const start = index === 0 ? column : 0;
    const shifts = byLine.get(line + index)?.filter((shift) => shift.column >= start);
    return shifts ? shiftLine(segments, start, shifts) : segments;
  });
  map.mappings = lines.join(';');
  // The map moves into the generated file, which may be in another folder.
  const root = map.sourceRoot ? map.sourceRoot.replace(/\/?$/, '/') : '';
  map.sources = map.sources.map((name) =>
    /^([a-z]:)?[\\/]/i.test(root + name) ? pathToFileURL(root + name).href : new URL(root + name, base).href,
  );
  map.sourceRoot = undefined;
}

/** `map` with `shifts` applied, as a data URL. The shifts are in the order of the text. */
export function shiftedMapUrl({ bytes, file }: SourceMap, shifts: readonly Shift[]): string {
  const json = Buffer.concat(Array.from(blocksOf(bytes, [0, bytes.size]), (block) => Buffer.from(block)));
  const map = JSON.parse(json.toString('utf8', json.indexOf('{'))) as RawMap;
  const byLine = new Map<number, Shift[]>();
  for (const shift of shifts) (byLine.get(shift.line) ?? byLine.set(shift.line, []).get(shift.line))?.push(shift);
  shiftMap(map, 0, 0, byLine, pathToFileURL(file));
  return `data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
}

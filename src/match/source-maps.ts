// What the source map of a file says about the file: that it is compiled TypeScript, or a bundle of several sources.
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isFile, isTypeScript, readText, realPath, unlessFails } from '../base/files';
import { reasonOf } from '../base/warn';
import { parseRange } from '../source-map/json-reader';
import { eachSegmentIn } from '../source-map/mappings';
import { offsetsIn } from '../source-map/offsets';
import { type SourceMap, openSourceMap } from '../source-map/source-map';
import { stemOf } from './disk';

/** What is kept of a file's source map. */
export interface MapSummary {
  /** The file that holds the map, if there is a readable one. */
  readonly mapFile?: string;
  /** For a bundle: its sources, as the map names them. */
  readonly sources: readonly string[];
  /** For the output of a compiler, which keeps all names: its one source. */
  readonly compiledFrom?: string;
  /** Why the map cannot be read. */
  readonly failure?: string;
}

const NO_MAP: MapSummary = { sources: [] };
const summaries = new Map<string, MapSummary>();

/** The path of a source, unless the map names it by a URL such as `webpack://shop/./src/cart.ts`. */
export function pathOfSource(name: string, mapFile: string): string | undefined {
  if (path.isAbsolute(name)) return path.normalize(name);
  if (/^(?!file:)[a-z][\w+.-]*:/i.test(name)) return undefined;
  // Some tools write URLs, and others paths, in which `#` and `%` mean nothing.
  const isUrl = name.startsWith('file:') || /%[\da-f]{2}/i.test(name);
  const fromUrl = isUrl ? unlessFails(() => fileURLToPath(new URL(name, pathToFileURL(mapFile)))) : undefined;
  return fromUrl ?? path.resolve(path.dirname(mapFile), name.replaceAll('\\', '/'));
}

/** Whether a minifier has given one-letter names to the variables in `text`. */
function isMangled(map: SourceMap, text: string): boolean {
  const [section] = map.sections;
  const names = section?.names && (parseRange(map.bytes, section.names) as string[] | null);
  if (!section || !names?.length) return false;
  const offsetOf = offsetsIn(text);
  const oneLetter = /[a-z](?![\w$])/iy;
  let isFound = false;
  eachSegmentIn(map, section, ({ line, column, name }) => {
    if (isFound || (names[name]?.length ?? 0) < 2) return;
    oneLetter.lastIndex = offsetOf(line, column);
    isFound = oneLetter.test(text);
  });
  return isFound;
}

function summarize(map: SourceMap, file: string, text: string): MapSummary {
  const [first, ...others] = map.sources;
  const found = first && others.length === 0 ? pathOfSource(first.name, map.file) : undefined;
  const only = found && realPath(found);
  const hasSource = (source: string): boolean => first?.content !== undefined || isFile(source);
  // A chunk may have just one source too. A compiler keeps the name of the file, and of its variables.
  const isChunk = (source: string): boolean =>
    hasSource(source) && (stemOf(source) !== stemOf(file) || isMangled(map, text));
  const isCompiled = only !== undefined && (only === file || (isTypeScript(only) && !isChunk(only)));
  return isCompiled
    ? { mapFile: map.file, sources: [], compiledFrom: only }
    : { mapFile: map.file, sources: map.sources.map(({ name }) => name) };
}

/** Opens the map of `text`, which is what Node is about to run for `file`. */
export function readSourceMap(file: string, text: string): { map: SourceMap | undefined; summary: MapSummary } {
  let map: SourceMap | undefined;
  let summary: MapSummary;
  try {
    map = openSourceMap(file, text);
    summary = map ? summarize(map, file, text) : NO_MAP;
  } catch (error) {
    [map, summary] = [undefined, { sources: [], failure: reasonOf(error) }];
  }
  // A loader such as tsx adds a map of its own, which says nothing about the file on disk.
  if (summary.compiledFrom !== file) summaries.set(file, summary);
  return { map, summary };
}

export function mapSummaryOf(file: string): MapSummary {
  if (!/\.[cm]?js$/.test(file)) return NO_MAP;
  return summaries.get(file) ?? readSourceMap(file, readText(file) ?? '').summary;
}

/** The bundles that the loader thread has read. This thread then need not read their maps again. */
const knownBundles = new Set<string>();

export const noteBundle = (file: string): void => void knownBundles.add(file);

/** The TypeScript file that `file` was compiled from. That need not exist. */
export function typeScriptSourceOf(file: string): string | undefined {
  const source = knownBundles.has(file) ? undefined : mapSummaryOf(file).compiledFrom;
  return source !== undefined && isTypeScript(source) ? source : undefined;
}

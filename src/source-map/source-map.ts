// Finds and opens a file's source map. Only the list of sources is kept in memory; the rest is read on demand.
import { fileURLToPath, pathToFileURL } from 'node:url';
import { statOf } from '../base/files';
import { type ByteRange, type Bytes, JsonReader, base64Bytes, bufferBytes, fileBytes, parseRange } from './json-reader';

export interface MapSource {
  /** As the map has it, with `sourceRoot` in front. */
  readonly name: string;
  readonly content: ByteRange | undefined;
}

/** An index map has several sections, and any other map one. Lines and columns count from 0. */
export interface Section {
  readonly line: number;
  readonly column: number;
  /** The index of its first source among all sources of the map. */
  readonly firstSource: number;
  readonly sourceCount: number;
  /** Without the quotes. */
  readonly mappings: ByteRange;
  readonly names: ByteRange | undefined;
}

export interface SourceMap {
  /** The file that holds it. Relative sources start from there. */
  readonly file: string;
  /** Where the comment that refers to it has its URL. A map that only lies beside its file has no comment. */
  readonly urlRange: readonly [start: number, end: number] | undefined;
  readonly bytes: Bytes;
  readonly sources: readonly MapSource[];
  readonly sections: readonly Section[];
}

const COMMENT = '//# sourceMappingURL=';
const MAX_MAP_MEGABYTES = 256;
const MAX_TRAILER_LENGTH = 2000;

/** Where the URL is in the comment that ends `text`. */
export function mapUrlRangeIn(text: string): readonly [number, number] | undefined {
  const start = text.lastIndexOf(COMMENT) + COMMENT.length;
  if (start < COMMENT.length) return undefined;
  const lineEnd = text.indexOf('\n', start);
  const url = text.slice(start, lineEnd < 0 ? undefined : lineEnd).trimEnd();
  const trailer = text.slice(start + url.length);
  // Otherwise it is part of a string, as in a tool that writes such comments.
  const isLast =
    trailer.length < MAX_TRAILER_LENGTH && trailer.split('\n').every((line) => /^\s*(\/[/*]|$)/.test(line));
  return isLast && url !== '' && !/['"`]/.test(url) ? [start, start + url.length] : undefined;
}

function readSections(reader: JsonReader, sources: MapSource[]): Section[] {
  const sections: Section[] = [];
  const contents: ByteRange[] = [];
  const fields: { sources?: unknown; sourceRoot?: unknown; mappings?: ByteRange; names?: ByteRange } = {};
  let isIndexMap = false;
  reader.eachKey((key) => {
    if (key === 'sources' || key === 'sourceRoot') fields[key] = reader.value();
    else if (key === 'names' || (key === 'mappings' && reader.peek() === '"')) fields[key] = reader.skip();
    else if (key === 'sourcesContent' && reader.peek() === '[') reader.eachItem(() => contents.push(reader.skip()));
    else if (key !== 'sections') reader.skip();
    else {
      isIndexMap = true;
      reader.eachItem(() => sections.push(...readSection(reader, sources)));
    }
  });
  if (isIndexMap) return sections;

  const { sourceRoot, mappings, names } = fields;
  if (!mappings || !Array.isArray(fields.sources)) throw new Error('it lacks "sources" or "mappings"');
  const root = typeof sourceRoot === 'string' && sourceRoot !== '' ? sourceRoot.replace(/\/?$/, '/') : '';
  const firstSource = sources.length;
  fields.sources.forEach((name, index) => sources.push({ name: root + String(name), content: contents[index] }));
  const sourceCount = sources.length - firstSource;
  return [{ line: 0, column: 0, firstSource, sourceCount, mappings: [mappings[0] + 1, mappings[1] - 1], names }];
}

/** One entry of an index map's `sections`. */
function readSection(reader: JsonReader, sources: MapSource[]): Section[] {
  let offset: { line?: number; column?: number } = {};
  let inner: Section[] = [];
  reader.eachKey((key) => {
    if (key === 'offset') offset = reader.value() as typeof offset;
    else if (key === 'map') inner = readSections(reader, sources);
    else reader.skip();
  });
  const { line = 0, column = 0 } = offset;
  return inner.map((section) => ({
    ...section,
    line: section.line + line,
    column: section.column + (section.line === 0 ? column : 0),
  }));
}

function bytesOfDataUrl(url: string): Bytes {
  const start = url.indexOf(',') + 1;
  const data = url.slice(start);
  return url.endsWith(';base64,', start) ? base64Bytes(data) : bufferBytes(Buffer.from(decodeURIComponent(data)));
}

function locate(file: string, url: string | undefined): Pick<SourceMap, 'file' | 'bytes'> | undefined {
  if (url?.startsWith('data:')) return { file, bytes: bytesOfDataUrl(url) };
  const location = url === undefined ? undefined : new URL(url, pathToFileURL(file));
  // A build may leave out the comment, or point it to a server.
  const mapFile = [...(location?.protocol === 'file:' ? [fileURLToPath(location)] : []), `${file}.map`].find((name) =>
    statOf(name)?.isFile(),
  );
  if (mapFile !== undefined) return { file: mapFile, bytes: fileBytes(mapFile, statOf(mapFile)?.size ?? 0) };
  if (url !== undefined) throw new Error(`there is no file ${url.slice(0, 200)}`);
  return undefined;
}

/** The source map of `file`, whose content is `text`. Throws if there should be one, and it cannot be read. */
export function openSourceMap(file: string, text: string): SourceMap | undefined {
  const urlRange = mapUrlRangeIn(text);
  const found = locate(file, urlRange && text.slice(...urlRange));
  if (!found) return undefined;
  if (found.bytes.size > MAX_MAP_MEGABYTES * 2 ** 20) throw new Error(`it is larger than ${MAX_MAP_MEGABYTES} MB`);
  const reader = new JsonReader(found.bytes);
  const sources: MapSource[] = [];
  reader.skipPreamble();
  return { ...found, urlRange, sections: readSections(reader, sources), sources };
}

/** The text of a source, if the map has it. */
export function contentOf({ bytes, sources }: SourceMap, index: number): string | undefined {
  const range = sources[index]?.content;
  const content = range && parseRange(bytes, range);
  return typeof content === 'string' ? content : undefined;
}

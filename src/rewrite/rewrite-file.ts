// Brings together the rules about a file, its source map and the rewriter.
import type { AnyNode } from 'acorn';
import { positionsIn } from '../analyze/lines';
import type { FunctionName } from '../analyze/names';
import type { StaticValue } from '../analyze/scan/static-values';
import { unlessFails } from '../base/files';
import { PREFIX } from '../base/rewrite-marks';
import { reasonOf } from '../base/warn';
import { type Excerpt, LARGE_FILE, parseExcerpt } from '../excerpt/excerpt';
import { markWhole, marksForNames } from '../excerpt/marks';
import { TooLargeError, assertFits, spareBytes } from '../excerpt/memory';
import type { Mark } from '../excerpt/skim';
import { shiftedMapUrl } from '../source-map/shift-columns';
import type { SourceMap } from '../source-map/source-map';
import { type Analysis, type FileRules, analyzeFile } from './analyze-file';
import { type Bundle, type Found, type SourceRules, openBundle } from './bundle/bundle';
import { type Original, originalOf } from './compiled-from';
import { type Insertion, applyInsertions, literal, startOfCode } from './draft';
import { type Manifest, type Origin, RUNTIME } from './manifest';
import { rewrite } from './rewrite';

export interface Loading {
  readonly file: string;
  readonly text: string;
  /** As Node names it. It is missing where Node goes by the syntax. */
  readonly format: string | undefined;
  /** Whether the file must itself tell the runtime when it has run. */
  readonly reportsItsEnd: boolean;
}

export interface Transformed {
  readonly text: string;
  readonly format: string | undefined;
  readonly isModule: boolean;
  /** Set where the text could not be rewritten. It is to be reported if Node accepts the file. */
  readonly failure?: Manifest;
}

/** What the rules in force want of a file, and of the sources that it was built from. */
export interface RewriteRequest {
  /** Nothing if the rules are only about its sources. */
  readonly rules: FileRules | undefined;
  /** The file as the rules name it: for compiled TypeScript, its source. */
  readonly shownPath: string;
  readonly map: SourceMap | undefined;
  /** Present if `shownPath` is the one source of `map`. */
  readonly readSource: (() => string | undefined) | undefined;
  /** Present if it is a bundle of sources that rules are about. */
  readonly listSources: (() => readonly SourceRules[]) | undefined;
  /** Whether Node will read the map for stack traces. */
  readonly usesMap: boolean;
}

/** What a probe takes, in the rewrite and at run time. */
const BYTES_PER_PROBE = 4000;
/** A larger map is brought up to date only if Node reads it. */
const SMALL_MAP_BYTES = 2 ** 20;
const COPIES_OF_MAP = 6;

interface Parsed extends Excerpt {
  readonly original: Original | undefined;
  readonly own: Analysis | undefined;
  readonly bundled: ReturnType<Bundle['find']> | undefined;
}

/** Parses what the rules need of `code`, and finds their functions in it. */
export function findFunctions(
  code: string,
  format: string | undefined,
  request: Pick<RewriteRequest, 'rules' | 'map' | 'readSource' | 'listSources'>,
): Parsed {
  const { rules, map, readSource, listSources } = request;
  const bundle = map && listSources && openBundle(map, code, listSources);
  const kind = format === 'module' || format === 'commonjs' ? format : undefined;
  for (const more: Mark[] = []; ;) {
    const excerpt = parseExcerpt(code, kind, () =>
      (rules ? marksForNames(code, rules.wantedNames()) : [])?.concat(bundle?.marks ?? [], more),
    );
    const { program, isComplete } = excerpt;
    const original =
      map && readSource && originalOf(map, code, (at) => isComplete({ start: at, end: at + 1 }), readSource);
    const own = rules && analyzeFile(program, code, rules, original?.identifierAt);
    const bundled = bundle?.find(program);
    const chosen = [...(own?.chosen.functions.keys() ?? []), ...(bundled?.functions.map(({ value }) => value) ?? [])];
    const partial = chosen.filter(({ node }) => !isComplete(node));
    if (partial.length === 0) return { ...excerpt, original, own, bundled };
    if (partial.some(({ node }) => more.some(({ at }) => at === node.start)))
      throw new Error('a function was cut short');
    for (const { node } of partial) more.push(markWhole(node.start));
  }
}

type NamedValues = ReadonlyMap<StaticValue, readonly FunctionName[]>;

/** Rules may name one function both in the bundle and in its source, and it must get one probe. */
function join(own: NamedValues | undefined, bundled: readonly Found[], origins: Map<StaticValue, Origin>): NamedValues {
  const joined = new Map(own);
  const byNode = new Map<AnyNode, StaticValue>([...joined.keys()].map((value) => [value.node, value]));
  for (const { value, names, origin } of bundled) {
    const known = byNode.get(value.node) ?? value;
    if (known === value) origins.set(value, origin);
    if (value.binding?.type !== 'destructured') byNode.set(value.node, known);
    joined.set(known, [...(joined.get(known) ?? []), ...names]);
  }
  return joined;
}

/** `text` with the insertions, and with a source map that allows for them. */
function withInsertions(text: string, insertions: readonly Insertion[], { map, usesMap }: RewriteRequest): string {
  const size = map?.bytes.size ?? 0;
  if (!map?.urlRange || (size > SMALL_MAP_BYTES && (!usesMap || size * COPIES_OF_MAP > spareBytes())))
    return applyInsertions(text, insertions);
  const positionOf = positionsIn(text);
  const shifts = insertions.map(({ at, text: { length } }) => {
    const { line, column } = positionOf(at);
    return { line: line - 1, column, width: length };
  });
  const url = unlessFails(() => shiftedMapUrl(map, shifts));
  if (url === undefined) return applyInsertions(text, insertions);
  const [start, end] = map.urlRange;
  const moved = insertions.map((one) => (one.at < end ? one : { ...one, at: one.at + url.length - (end - start) }));
  return applyInsertions(text.slice(0, start) + url + text.slice(end), moved);
}

function rewriteParsed({ file, text, format, reportsItsEnd }: Loading, request: RewriteRequest): Transformed {
  const { shownPath, map } = request;
  if (text.includes(PREFIX)) throw new Error(`it uses names with ${PREFIX} in them`);
  // An inline map may be most of the text.
  const code = text.slice(0, map?.urlRange?.[0]);
  // The rewritten text and the excerpt are copies.
  if (text.length > LARGE_FILE) assertFits(text.length + code.length);
  const { program, original, own, bundled } = findFunctions(code, format, request);
  const isModule = program.sourceType === 'module';

  const origins = new Map<StaticValue, Origin>();
  const functions = join(own?.chosen.functions, bundled?.functions ?? [], origins);
  const values = join(own?.chosen.values, bundled?.values ?? [], origins);
  if (text.length > LARGE_FILE) assertFits(functions.size * BYTES_PER_PROBE);
  const positionOf = own && !original && shownPath === file ? positionsIn(code) : undefined;
  const top = own?.outline.top.body.length ? own.outline.top : program;
  const insertions = rewrite(
    text,
    { program, top },
    { functions, values, lateVariables: own?.chosen.lateVariables ?? new Map() },
    {
      manifest: { file, shownPath, ...own?.suggestions, sources: bundled?.sources },
      originOf: (value) => origins.get(value) ?? { line: original?.lineAt(value.at) ?? positionOf?.(value.at).line },
      finishWith: !reportsItsEnd || !own ? undefined : isModule ? 'undefined' : 'module',
    },
  );
  return { text: withInsertions(text, insertions, request), format, isModule };
}

export function rewriteFile(loading: Loading, request: RewriteRequest): Transformed {
  try {
    return rewriteParsed(loading, request);
  } catch (error) {
    const { file, text, format, reportsItsEnd } = loading;
    const kind = error instanceof TooLargeError ? 'too large' : 'syntax';
    const sources = request.listSources?.().map((source) => ({ file: source.file }));
    const failure: Manifest = { file, shownPath: file, sources, failure: { kind, reason: reasonOf(error) } };
    if (!reportsItsEnd || format !== 'module') return { text, format, isModule: format === 'module', failure };
    // Only a statement inside the module can tell whether Node accepts it.
    const report = { at: startOfCode(text), text: `${RUNTIME}.load(${literal(JSON.stringify(failure))},0);` };
    return { text: applyInsertions(text, [report]), format, isModule: true };
  }
}

// Applies the rules about sources to the bundle that was built from them.
import type { Program } from 'acorn';
import type { FunctionName } from '../../analyze/names';
import { type StaticValue, makeValue, roleOf } from '../../analyze/scan/static-values';
import { reasonOf } from '../../base/warn';
import { LARGE_FILE } from '../../excerpt/excerpt';
import { markWhole } from '../../excerpt/marks';
import { TooLargeError, assertFits } from '../../excerpt/memory';
import type { Mark } from '../../excerpt/skim';
import { eachSegmentFrom } from '../../source-map/mappings';
import { offsetsIn } from '../../source-map/offsets';
import { type SourceMap, contentOf } from '../../source-map/source-map';
import type { FileRules } from '../analyze-file';
import type { Failure, LostFunction, Origin, SourceManifest } from '../manifest';
import { type Counterpart, type Link, findCounterparts } from './counterparts';
import {
  NOTHING_WANTED,
  type SourceContents,
  type SourceFunction,
  type SourceValue,
  functionAt,
  readSource,
} from './read-source';

/** A source of the bundle that rules are about. */
export interface SourceRules {
  /** Its place among the sources of the map. */
  readonly index: number;
  readonly file: string;
  readonly rules: FileRules;
  readonly readFromDisk: () => string | undefined;
}

/** A function or value of the bundle, under the names that it has in its source. */
export interface Found {
  readonly value: StaticValue;
  readonly names: readonly FunctionName[];
  readonly origin: Origin;
}

export interface Bundle {
  /** The places of the bundle that must be parsed. */
  readonly marks: readonly Mark[];
  find(program: Program): { functions: Found[]; values: Found[]; sources: SourceManifest[] };
}

interface Source {
  readonly file: string;
  readonly text: string;
  readonly contents: SourceContents;
  readonly links: Link[];
  failure?: Failure | undefined;
}

/** A stray segment points into a word, or past a line's end. A sound map has a few, and a stale one many. */
const areTooMany = (strays: number, all: number): boolean => strays > Math.max(2, all / 12);

/** What the links take, for each character of a wanted function. */
const BYTES_PER_CHARACTER = 20;

const isLetter = (code: number): boolean => ((code | 32) >= 97 && (code | 32) <= 122) || code === 95;
const isStray = (text: string, offset: number): boolean =>
  offset < 0 || (isLetter(text.charCodeAt(offset)) && isLetter(text.charCodeAt(offset - 1)));

function loadSource(map: SourceMap, { index, file, rules, readFromDisk }: SourceRules): Source {
  const failed = (failure: Failure): Source => ({ file, text: '', contents: NOTHING_WANTED, links: [], failure });
  try {
    const [start = 0, end = 0] = map.sources[index]?.content ?? [];
    if (end - start > LARGE_FILE) assertFits(4 * (end - start));
    const text = contentOf(map, index) ?? readFromDisk();
    if (text === undefined) return failed({ kind: 'no source' });
    const contents = readSource(text, file, rules);
    return { file, text: contents === NOTHING_WANTED ? '' : text, contents, links: [] };
  } catch (error) {
    return failed({ kind: error instanceof TooLargeError ? 'too large' : 'syntax', reason: reasonOf(error) });
  }
}

function leadsToWanted({ from, fn, values }: Link): boolean {
  for (let around = fn; around; around = around.outer) if (around.wanted) return true;
  return values.some(({ head, end }) => from >= head && from < end);
}

/** Fills in the links of each source, or its failure if the map does not fit. */
function linkSources(map: SourceMap, text: string, sources: ReadonlyMap<number, Source>): void {
  const offsetOf = offsetsIn(text);
  const tallies = new Map(
    [...sources]
      .filter(([, { contents }]) => contents.functions.length + contents.values.length > 0)
      .map(([index, source]) => [
        index,
        { source, offsetOf: offsetsIn(source.text), all: 0, inBundle: 0, inSource: 0 },
      ]),
  );
  let hasColumns = false;
  eachSegmentFrom(map, [...tallies.keys()], (segment) => {
    const tally = tallies.get(segment.source);
    if (!tally) return;
    const { text: original, contents, links } = tally.source;
    const at = offsetOf(segment.line, segment.column);
    const from = tally.offsetOf(segment.sourceLine, segment.sourceColumn);
    tally.all++;
    hasColumns ||= segment.sourceColumn > 0;
    if (isStray(text, at)) tally.inBundle++;
    else if (isStray(original, from)) tally.inSource++;
    else {
      const link = { at, from, fn: functionAt(contents.functions, from), values: contents.values };
      if (leadsToWanted(link)) links.push(link);
    }
  });
  for (const { source, all, inBundle, inSource } of tallies.values()) {
    if (all > 1 && !hasColumns) source.failure = { kind: 'no columns' };
    else if (areTooMany(inBundle, all)) source.failure = { kind: 'other bundle' };
    else if (areTooMany(inSource, all)) source.failure = { kind: 'other source' };
  }
}

function foundFunction({ original, path: { node, parent } }: Counterpart<SourceFunction>): Omit<Found, 'origin'> {
  const { names = [], facts } = original.wanted ?? {};
  const member = parent?.node;
  // Compilers move a field's arrow function into the constructor.
  const isField = facts?.role === 'field' && node.type === 'ArrowFunctionExpression';
  const role =
    member && 'key' in member && member.value === node ? roleOf(member, parent?.parent?.parent?.node) : undefined;
  return { value: { ...makeValue('function', node), ...facts, role: isField ? 'field' : role }, names };
}

function foundValue({ original, path: { node, parent } }: Counterpart<SourceValue>): Omit<Found, 'origin'> {
  const { names, isClass, key } = original;
  if (isClass) return { value: makeValue('class', node), names };
  const isShorthand = parent?.node.type === 'Property' && parent.node.shorthand;
  const from = node as Extract<typeof node, { type: 'CallExpression' }>;
  const binding =
    key === undefined ? { type: 'expression' as const, isShorthand } : { type: 'destructured' as const, from, key };
  return { value: makeValue('unknown', node, binding), names };
}

/** The wanted functions whose code is not in the bundle, or is there outside of any function of their own. */
function lostFrom({ contents, links }: Source, kept: ReadonlyMap<object, Array<Counterpart<unknown>>>): LostFunction[] {
  const outside = new Map<SourceFunction, Set<number>>();
  for (const { at, from, fn } of links) {
    if (!fn?.wanted || from < fn.bodyStart) continue;
    if (kept.get(fn)?.some(({ path: { node } }) => at >= node.start && at <= node.end)) continue;
    outside.set(fn, (outside.get(fn) ?? new Set<number>()).add(from));
  }
  const functions = contents.functions.flatMap((fn): LostFunction[] => {
    if (!fn.wanted) return [];
    const { names } = fn.wanted;
    // One stray segment proves nothing, and compilers move the body of an `async` function out of it.
    const count = outside.get(fn)?.size ?? 0;
    if (kept.has(fn)) return count > 1 && !fn.isAsync ? [{ names, fate: 'partly inlined' }] : [];
    return [{ names, fate: count > 0 ? 'inlined' : 'dropped' }];
  });
  const values = contents.values.filter((value) => !kept.has(value) && !value.isClass);
  return [...functions, ...values.map(({ names }): LostFunction => ({ names, fate: 'dropped' }))];
}

/** By their place in the map. Reading a source may show that it re-exports another, which is then listed too. */
function loadSources(map: SourceMap, listSources: () => readonly SourceRules[]): Map<number, Source> {
  const sources = new Map<number, Source>();
  let wantedLength = 0;
  for (let count = -1; count < sources.size;) {
    count = sources.size;
    for (const listed of listSources().filter(({ index }) => !sources.has(index))) {
      const source = loadSource(map, listed);
      sources.set(listed.index, source);
      for (const { wanted, outer, head, end } of source.contents.functions)
        if (wanted && !outer?.wanted) wantedLength += end - head;
      if (wantedLength > LARGE_FILE) assertFits(wantedLength * BYTES_PER_CHARACTER);
    }
  }
  return sources;
}

/** Reads the sources that rules are about, and follows the map from them into `text`. */
export function openBundle(map: SourceMap, text: string, listSources: () => readonly SourceRules[]): Bundle {
  const byIndex = loadSources(map, listSources);
  const sources = [...byIndex.values()];
  try {
    linkSources(map, text, byIndex);
  } catch (error) {
    for (const source of sources) source.failure ??= { kind: 'broken map', reason: reasonOf(error) };
  }
  const links = sources.flatMap(({ failure, links }) => (failure ? [] : links)).sort((a, b) => a.at - b.at);
  // A map may list one file several times, as when Next.js builds it for several layers.
  const files = [...new Set(sources.map(({ file }) => file))];
  const origins = new Map<object, Origin>();
  for (const { file, contents } of sources) {
    const source = files.indexOf(file);
    for (const fn of contents.functions) if (fn.wanted) origins.set(fn, { source, line: fn.wanted.line });
    for (const value of contents.values) origins.set(value, { source, line: value.line });
  }

  function find(program: Program): ReturnType<Bundle['find']> {
    const { functions, values } = findCounterparts(program, links);
    const kept = new Map<object, Array<Counterpart<unknown>>>();
    for (const one of [...functions, ...values]) kept.set(one.original, [...(kept.get(one.original) ?? []), one]);
    return {
      functions: functions.map((one) => ({ ...foundFunction(one), origin: origins.get(one.original) as Origin })),
      values: values.map((one) => ({ ...foundValue(one), origin: origins.get(one.original) as Origin })),
      sources: files.map((file) => {
        const copies = sources.filter((source) => source.file === file);
        const sound = copies.filter(({ failure }) => !failure);
        const [first] = sound;
        if (!first) return { file, failure: copies[0]?.failure };
        return { file, ...first.contents.suggestions, lost: sound.flatMap((source) => lostFrom(source, kept)) };
      }),
    };
  }

  const startsSomething = ({ from, fn, values }: Link): boolean =>
    (fn?.wanted !== undefined && from < fn.firstStatementEnd) ||
    values.some(({ head, start }) => from >= head && from <= start);
  return { marks: links.filter(startsSomething).map(({ at }) => markWhole(at)), find };
}

// The names of functions, and the patterns in `methodName` that match them.
import { anyWildcard } from '../values/wildcards';

/** One way to name a function. Plain data, because it travels inside rewritten source. */
export interface FunctionName {
  /** An instance method has `prototype` before its own segment. */
  readonly segments: readonly string[];
  /** Whether the first segment is the name of an export. */
  readonly exported?: boolean;
  /** The indexes of the segments that `*` does not match, such as a function that the name reaches into. */
  readonly literal?: readonly number[];
  /** Whether `**` matches it, whatever its depth and its literal segments. */
  readonly deep?: boolean;
  /** For a name such as `app.get(/)`, which leaves out the functions around it: their segments. */
  readonly within?: readonly string[];
  /** Whether it is only another way to write the name of a call, which `list` leaves out. */
  readonly isAlternative?: boolean;
  /** For a name given by a re-export: the file that gives it. */
  readonly via?: string;
}

export interface WildcardSegment {
  readonly test: (text: string) => boolean;
  /** Only such a wildcard matches the segment of a call, as in `get(/orders)`. */
  readonly hasBrackets: boolean;
}

export type Segment = string | WildcardSegment;

export interface Pattern {
  readonly text: string;
  readonly isWildcard: boolean;
  /** In these, `**` counts as `*`. The lone `*` has two readings, and every other pattern one. */
  readonly readings: ReadonlyArray<readonly Segment[]>;
  /** For a pattern with `**`: the reading in which that matches one or more segments. */
  readonly deepReading: readonly Segment[] | undefined;
}

export const PROTOTYPE = 'prototype';
export const CONSTRUCTOR = 'constructor';
/** The last segment of a function without a name that another one returns. */
export const RETURN = 'return';

const ANY_DEPTH = '**';

/** Splits at dots, except those in brackets. */
export function splitName(text: string): string[] {
  const segments: string[] = [];
  let [start, depth] = [0, 0];
  for (let index = 0; index < text.length; index++) {
    const char = text[index];
    if (char === '(' || char === '[') depth++;
    else if ((char === ')' || char === ']') && depth > 0) depth--;
    else if (char === '.' && depth === 0) {
      segments.push(text.slice(start, index));
      start = index + 1;
    }
  }
  return [...segments, text.slice(start)];
}

const compileSegment = (text: string): Segment =>
  text.includes('*') ? { test: anyWildcard([text]), hasBrackets: text.includes('(') } : text;

/** `**` goes deep only where a rule sees the whole file. Among a package's exports it means `*`. */
export function compilePattern(text: string, seesWholeFile = true): Pattern {
  const parts = splitName(text);
  const segments = parts.map(compileSegment);
  const isDeep = seesWholeFile && parts.includes(ANY_DEPTH);
  return {
    text,
    isWildcard: text.includes('*'),
    readings: text === '*' || text === ANY_DEPTH ? [segments, [...segments, ...segments]] : [segments],
    deepReading: isDeep ? parts.map((part) => (part === ANY_DEPTH ? part : compileSegment(part))) : undefined,
  };
}

/** Whether `pattern` can match a name that only a walk over the whole syntax tree finds. */
export const needsWholeTree = ({ text, deepReading }: Pattern): boolean =>
  deepReading !== undefined || text.includes('(') || splitName(text).includes(RETURN);

export const fits = (segment: Segment, text: string): boolean =>
  typeof segment === 'string' ? segment === text : segment.test(text);

const withoutPrototype = (segments: readonly string[]): string[] => segments.filter((segment) => segment !== PROTOTYPE);

/** The name as rules usually write it: without `prototype`. */
export const plainName = ({ segments }: FunctionName): string => withoutPrototype(segments).join('.');

/** The plain name with the functions around it in front. */
export const nestedName = ({ segments, within = [] }: FunctionName): string =>
  plainName({ segments: [...within, ...segments] });

/** Whether `exclude` names the function, under any of its `names`, with or without `prototype`. */
export const isExcludedBy = (excludes: (name: string) => boolean, names: readonly FunctionName[]): boolean =>
  names.some(
    (name) =>
      excludes(plainName(name)) || excludes(name.segments.join('.')) || (name.within && excludes(nestedName(name))),
  );

export const memberName = (name: FunctionName, key: string): FunctionName => ({
  ...name,
  segments: [...name.segments, key],
});

/** `name`, with a last segment that `*` does not match. */
export function literalAtEnd(name: FunctionName): FunctionName {
  return { ...name, literal: [...(name.literal ?? []), name.segments.length - 1] };
}

/** `name`, with no segment that `*` matches. */
export const allLiteral = (name: FunctionName): FunctionName => ({ ...name, literal: [...name.segments.keys()] });

/** The segments of `name` that the start of `reading` matches, or nothing. A reading may leave out `prototype`. */
function matchStart(reading: readonly Segment[], { segments, literal }: FunctionName): string[] | undefined {
  const matched: string[] = [];
  for (let index = 0; index < segments.length; index++) {
    const text = segments[index] as string;
    const segment = reading[matched.length];
    if (text === PROTOTYPE && segment !== PROTOTYPE) continue;
    if (segment === undefined || !fits(segment, text)) return undefined;
    if (typeof segment !== 'string' && !segment.hasBrackets && literal?.includes(index)) return undefined;
    matched.push(text);
  }
  return matched;
}

function matchesDeep(reading: readonly Segment[], segments: readonly string[]): boolean {
  // The numbers of segments that the reading so far can have consumed, in ascending order.
  let ends = [0];
  for (const segment of reading) {
    if (segment === PROTOTYPE) continue;
    const [first = segments.length] = ends;
    ends =
      segment === ANY_DEPTH
        ? [...segments.keys()].slice(first).map((index) => index + 1)
        : ends
            .filter((end) => end < segments.length && fitsDeep(segment, segments[end] as string))
            .map((end) => end + 1);
  }
  return ends.includes(segments.length);
}

function fitsDeep(segment: Segment, text: string): boolean {
  const isOutOfReach = typeof segment !== 'string' && !segment.hasBrackets && (text === RETURN || text.endsWith(')'));
  return !isOutOfReach && fits(segment, text);
}

/** The name as `pattern` has it, wildcards filled in, if the pattern matches. */
export function matchName(pattern: Pattern, name: FunctionName): string | undefined {
  const { readings, deepReading, isWildcard, text } = pattern;
  for (const reading of readings) {
    const matched = matchStart(reading, name);
    if (matched?.length === reading.length) return matched.join('.');
  }
  // A key may contain dots, as in `handlers['order.paid']`, and a route may contain an unpaired bracket.
  if (!isWildcard) return plainName(name) === text ? text : undefined;
  if (!deepReading || !name.deep) return undefined;
  const own = withoutPrototype(name.segments);
  const around = deepReading.at(-1) === ANY_DEPTH && name.within && withoutPrototype(name.within);
  return matchesDeep(deepReading, own) || (around && matchesDeep(deepReading, [...around, ...own]))
    ? own.join('.')
    : undefined;
}

/** What `pattern` wants of the members of the value that has `name`. */
export function nextSegments(pattern: Pattern, name: FunctionName): Segment[] {
  return pattern.readings.flatMap((reading) => {
    const matched = matchStart(reading, name);
    return (matched && reading[matched.length]) ?? [];
  });
}

/** Whether `text` has every word of `methodName`. That is all that can be told without parsing. */
export const mayOccurIn = (text: string, methodName: string): boolean =>
  methodName
    .split(/[.()[\]]/)
    .every((word) => /^(default|prototype|constructor|return|<anonymous>)$/.test(word) || text.includes(word));

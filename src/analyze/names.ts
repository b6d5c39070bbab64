// The names of functions, and the patterns in `methodName` that match them.
import { anyWildcard } from '../values/wildcards';

/** One way to name a function. Plain data, because it travels inside rewritten source. */
export interface FunctionName {
  /** `prototype` stands before an instance method. */
  readonly segments: readonly string[];
  /** Whether the first segment is the name of an export. */
  readonly exported?: boolean;
  /** The places of segments that no wildcard may stand for, such as a function that the name reaches into. */
  readonly literal?: readonly number[];
  /** For a name given by a re-export: the file that gives it. */
  readonly via?: string;
}

/** Its text, or for a wildcard a test. */
export type Segment = string | ((text: string) => boolean);

export interface Pattern {
  readonly text: string;
  readonly isWildcard: boolean;
  /** The lone `*` has two readings, and every other pattern one. */
  readonly readings: ReadonlyArray<readonly Segment[]>;
}

export const PROTOTYPE = 'prototype';

const compileSegment = (text: string): Segment => (text.includes('*') ? anyWildcard([text]) : text);

export function compilePattern(text: string): Pattern {
  const segments = text.split('.').map(compileSegment);
  return {
    text,
    isWildcard: text.includes('*'),
    readings: text === '*' ? [segments, [...segments, ...segments]] : [segments],
  };
}

export const fits = (segment: Segment, text: string): boolean =>
  typeof segment === 'string' ? segment === text : segment(text);

/** The name as rules usually write it: without `prototype`. */
export const plainName = ({ segments }: FunctionName): string =>
  segments.filter((segment) => segment !== PROTOTYPE).join('.');

/** Whether `exclude` names the function, under any of its `names`, with or without `prototype`. */
export const isExcludedBy = (excludes: (name: string) => boolean, names: readonly FunctionName[]): boolean =>
  names.some((name) => excludes(plainName(name)) || excludes(name.segments.join('.')));

export const memberName = (name: FunctionName, key: string): FunctionName => ({
  ...name,
  segments: [...name.segments, key],
});

/** `name`, with a last segment that no wildcard may stand for. */
export function literalAtEnd(name: FunctionName): FunctionName {
  return { ...name, literal: [...(name.literal ?? []), name.segments.length - 1] };
}

/** The segments of `name` that the start of `reading` matches, or nothing. A reading may leave out `prototype`. */
function matchStart(reading: readonly Segment[], { segments, literal }: FunctionName): string[] | undefined {
  const matched: string[] = [];
  for (let place = 0; place < segments.length; place++) {
    const text = segments[place] as string;
    const segment = reading[matched.length];
    if (text === PROTOTYPE && segment !== PROTOTYPE) continue;
    if (segment === undefined || !fits(segment, text)) return undefined;
    if (typeof segment !== 'string' && literal?.includes(place)) return undefined;
    matched.push(text);
  }
  return matched;
}

/** The name as `pattern` has it, wildcards filled in, if the pattern matches. */
export function matchName(pattern: Pattern, name: FunctionName): string | undefined {
  for (const reading of pattern.readings) {
    const matched = matchStart(reading, name);
    if (matched?.length === reading.length) return matched.join('.');
  }
  // A key may have dots in it, as in `handlers['order.paid']`.
  const hasDottedKey = !pattern.isWildcard && name.segments.some((segment) => segment.includes('.'));
  return hasDottedKey && plainName(name) === pattern.text ? pattern.text : undefined;
}

/** What `pattern` wants of the members of the value that has `name`. */
export function nextSegments(pattern: Pattern, name: FunctionName): Segment[] {
  return pattern.readings.flatMap((reading) => {
    const matched = matchStart(reading, name);
    return (matched && reading[matched.length]) ?? [];
  });
}

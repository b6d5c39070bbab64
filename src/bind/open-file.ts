import type { CodeLocation } from '../trace/plan';
import type { FunctionName, Pattern } from '../analyze/names';
import type { LostFunction } from '../rewrite/manifest';
import type { BoundFunction, KnownName } from './bound-function';

export type Obstacle = 'class' | 'not a function' | 'read-only';

/** What is known of a loaded file that rules are about. */
export interface OpenFile {
  readonly file: string;
  readonly location: CodeLocation;
  /** The patterns that were in force when it loaded, by their text. */
  readonly patterns: ReadonlyMap<string, Pattern>;
  /** The plain names of the functions that its probes trace. */
  readonly inSource: Set<string>;
  /** The names of values that the source will hand over, and has not yet. */
  readonly awaited: Set<readonly KnownName[]>;
  /** By name, so that a value that is made again and again counts as one function. */
  readonly values: Map<string, BoundFunction>;
  /** Names to suggest where a rule found nothing. */
  readonly functions: Set<string>;
  /** Why the value with a plain name could not be wrapped. */
  readonly obstacles: Map<string, Obstacle>;
  /** For a source in a bundle: the functions that rules match and the bundler has removed. */
  readonly lost: readonly LostFunction[];
  /** Then not even its exports are wrapped, because wrappers take memory too. */
  readonly isTooLarge: boolean;
  isReported: boolean;
}

export const isBuiltin = ({ location }: OpenFile): boolean => location.file === undefined;

export const knownNames = ({ file }: OpenFile, names: readonly FunctionName[]): KnownName[] =>
  names.map((name) => ({ ...name, via: name.via ?? file }));

export const openFiles = new Map<string, OpenFile>();

import type { Place } from '../trace/site';
import type { Pattern } from '../analyze/names';
import type { KnownName, Traced } from './traced';

export type Obstacle = 'class' | 'not a function' | 'read-only';

/** What is known of a loaded file that rules are about. */
export interface OpenFile {
  readonly file: string;
  readonly place: Place;
  /** The patterns that were in force when it loaded. */
  readonly patterns: readonly Pattern[];
  /** The plain names of the functions that were wrapped in its source. */
  readonly inSource: Set<string>;
  /** The names of values that the source will hand over, and has not yet. */
  readonly awaited: Set<readonly KnownName[]>;
  /** By name, so that a value that is made again and again keeps one site. */
  readonly values: Map<string, Traced>;
  /** Names to suggest where a rule found nothing. */
  readonly functions: Set<string>;
  /** Why the value with a plain name could not be wrapped. */
  readonly obstacles: Map<string, Obstacle>;
  isReported: boolean;
}

export const isBuiltin = ({ place }: OpenFile): boolean => place.file === undefined;

export const openFiles = new Map<string, OpenFile>();

// What rewritten source tells the runtime. It travels inside that source, because another thread may have made it.
import type { FunctionName } from '../analyze/names';

/** The global through which rewritten source reaches the runtime. It is lexical, so `globalThis` does not show it. */
export const RUNTIME = '__otelNocode';

/** In place of the number of a site: the file has run to its end. */
export const FINISHED = -1;

export interface NamedSite {
  /**
   * - `fresh`: a function that nobody else holds yet.
   * - `shared`: a function that somebody may.
   * - `value`: anything; it, or members of it, may be functions.
   * - `destructured`: an object that is being taken apart, of which `key` is such a value.
   */
  readonly takes: 'fresh' | 'shared' | 'value' | 'destructured';
  readonly names: readonly FunctionName[];
  readonly line?: number | undefined;
  /** The function's true name, where the rewrite had to give it another. */
  readonly rename?: string | undefined;
  readonly key?: string | undefined;
  readonly onPrototype?: boolean | undefined;
}

/** A class or object that has just been made. Its `methods` are numbers of sites, each with a `key`. */
export interface HolderSite {
  readonly takes: 'holder';
  readonly methods: number[];
}

export interface Manifest {
  readonly file: string;
  /** The path for `code.file.path`. */
  readonly shownPath: string;
  readonly sites: ReadonlyArray<NamedSite | HolderSite>;
  /** Where a rule found no function: what the file has instead. */
  readonly functions?: readonly string[] | undefined;
  readonly classes?: readonly string[] | undefined;
  /** Why the file was left as it is. */
  readonly failure?: string | undefined;
}

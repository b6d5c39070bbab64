// What rewritten source tells the runtime. It travels inside that source, because another thread may have made it.
import type { FunctionName } from '../analyze/names';

/** The global through which rewritten source reaches the runtime. It is lexical, so `globalThis` does not show it. */
export const RUNTIME = '__otelNocode';

/** In place of the index of a value: the file has run to its end. */
export const FINISHED = -1;

/** Where a function is written. */
export interface Origin {
  /** In a bundle: an index into the manifest's `sources`. */
  readonly source?: number | undefined;
  readonly line?: number | undefined;
}

/** A function with a probe in its body. */
export interface ProbePoint extends Origin {
  readonly names: readonly FunctionName[];
  readonly kind: 'sync' | 'async' | 'generator';
  /** Whether its source can run more than once, so that several closures share the probe. */
  readonly isShared?: boolean | undefined;
  /** The length of its text as written, unless it is a method. An arrow function around it may end with the same tag. */
  readonly length?: number | undefined;
  /** For a getter: whether all it does is to pass on a value, so that it is safe to read. */
  readonly getter?: 'passes on' | 'computes' | undefined;
}

/** A place where the file hands over a value that is created at run time, and takes back what to use for it. */
export interface ValuePoint extends Origin {
  /**
   * - `value`: anything; it, or members of it, may be functions.
   * - `destructured`: an object that is being taken apart, of which `key` is such a value.
   * - `member`: an object literal in which a spread may have replaced the method `key`.
   */
  readonly takes: 'value' | 'destructured' | 'member';
  readonly names: readonly FunctionName[];
  readonly key?: string | undefined;
}

/** Where a rule found no function: what the file has instead. */
export interface Suggestions {
  readonly functions?: readonly string[] | undefined;
  readonly classes?: readonly string[] | undefined;
}

/** Why a file, or a source in a bundle, is not traced. All kinds but the first two are for sources. */
export interface Failure {
  readonly kind: 'syntax' | 'too large' | 'no source' | 'broken map' | 'no columns' | 'other bundle' | 'other source';
  readonly reason?: string;
}

/** A function that a rule matches in a source, and whose calls the bundle does not make, or not all of them. */
export interface LostFunction {
  readonly names: readonly FunctionName[];
  /** A function that is inlined without a trace in the map counts as dropped. */
  readonly fate: 'dropped' | 'inlined' | 'partly inlined';
}

/** A source inside a bundle. */
export interface SourceManifest extends Suggestions {
  readonly file: string;
  readonly lost?: readonly LostFunction[];
  readonly failure?: Failure | undefined;
}

export interface Manifest extends Suggestions {
  readonly file: string;
  /** The path for `code.file.path`. */
  readonly shownPath: string;
  /** As in the tags of its probes. */
  readonly id?: string | undefined;
  readonly probes?: readonly ProbePoint[];
  readonly values?: readonly ValuePoint[];
  /** For a bundle: the sources that rules are about. */
  readonly sources?: readonly SourceManifest[] | undefined;
  /** Why the file was left as it is. */
  readonly failure?: Failure | undefined;
}

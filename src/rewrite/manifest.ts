// What rewritten source tells the runtime. It travels inside that source, because another thread may have made it.
import type { FunctionName } from '../analyze/names';

/** The global through which rewritten source reaches the runtime. It is lexical, so `globalThis` does not show it. */
export const RUNTIME = '__otelNocode';

/** In place of the index of a value: the file has run to its end. */
export const FINISHED = -1;

/** A function with a probe in its body. */
export interface ProbePoint {
  readonly names: readonly FunctionName[];
  readonly line?: number | undefined;
  readonly kind: 'sync' | 'async' | 'generator';
  /** Whether its source can run more than once, so that several closures share the probe. */
  readonly isShared?: boolean | undefined;
  /** The length of its text as written, unless it is a method. An arrow function around it may end with the same tag. */
  readonly length?: number | undefined;
  /** For a getter: whether all it does is to pass on a value, so that it is safe to read. */
  readonly getter?: 'passes on' | 'computes' | undefined;
}

/** A place where the file hands over a value that is created at run time, and takes back what to use for it. */
export interface ValuePoint {
  /**
   * - `value`: anything; it, or members of it, may be functions.
   * - `destructured`: an object that is being taken apart, of which `key` is such a value.
   * - `member`: an object literal in which a spread may have replaced the method `key`.
   */
  readonly takes: 'value' | 'destructured' | 'member';
  readonly names: readonly FunctionName[];
  readonly line?: number | undefined;
  readonly key?: string | undefined;
}

export interface Manifest {
  readonly file: string;
  /** The path for `code.file.path`. */
  readonly shownPath: string;
  /** As in the tags of its probes. */
  readonly id?: string | undefined;
  readonly probes?: readonly ProbePoint[];
  readonly values?: readonly ValuePoint[];
  /** Where a rule found no function: what the file has instead. */
  readonly functions?: readonly string[] | undefined;
  readonly classes?: readonly string[] | undefined;
  /** Why the file was left as it is. */
  readonly failure?: string | undefined;
}

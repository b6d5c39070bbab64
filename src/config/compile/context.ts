import type { Redactor } from '../../values/redactor';
import type { Instrument } from '../types';

/** What the items of one config share while they are compiled. */
export interface CompileContext {
  readonly redactor: Redactor;
  /** The folders that a relative `path` resolves against. */
  readonly baseDirectories: readonly string[];
  /** The metrics defined so far, by lower-case name. */
  readonly instruments: Map<string, Instrument>;
}

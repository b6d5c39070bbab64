import type { Redactor } from '../../values/redactor';
import type { Instrument } from '../types';

/** What the items of one config share while they are compiled. */
export interface Context {
  readonly redactor: Redactor;
  /** The folders from which a relative `path` holds. */
  readonly bases: readonly string[];
  /** The metrics met so far, by their names in lower case. */
  readonly instruments: Map<string, Instrument>;
}

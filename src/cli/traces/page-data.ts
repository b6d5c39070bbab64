import type { Span } from './span';

/** What `run --html` puts into the page. */
export interface PageData {
  /** The moment from which the spans' times count, in milliseconds since 1970. */
  readonly startedAt: number;
  readonly spans: readonly Span[];
  /** How many spans of the run are not among them. */
  readonly leftOut: number;
}

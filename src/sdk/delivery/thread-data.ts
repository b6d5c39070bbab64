import type { AppLocation } from './app-location';
import type { FlushLine } from './flush-line';
import type { MetricSettings, TraceSettings } from './settings';
import type { Batch, Tray } from './tray';

export type Signal = 'traces' | 'metrics';

/** What the export thread is started with. */
export interface ThreadData {
  readonly line: FlushLine;
  readonly trays: Readonly<Record<Signal, Tray>>;
  readonly traces: TraceSettings;
  readonly resourceAttributes: Readonly<Record<string, string>>;
  readonly app: AppLocation;
}

/** Metrics start with a message, because an edit of the config may bring the first. */
export type ThreadMessage = { readonly signal: Signal; readonly batch: Batch } | { readonly metrics: MetricSettings };

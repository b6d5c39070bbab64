import type { Batch } from '../batch-buffer';
import type { ExporterSettings } from '../settings';
import { collectorExporter } from './collector-exporter';
import { consoleExporter } from './console-exporter';
import type { Encodings, Exporter } from './exporter';

/** The way of one signal from its buffer to its exporters. */
export interface Pipeline {
  accept(batch: Batch): void;
  /** Settles when all is delivered or given up, by `deadline` on the clock of `performance.now` at the latest. */
  flush(deadline: number): Promise<void>;
}

export function openExporter<T>(settings: ExporterSettings, encodings: Encodings<T>): Exporter<T> {
  return settings === 'console' ? consoleExporter(encodings) : collectorExporter(settings, encodings);
}

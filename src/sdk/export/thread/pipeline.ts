import type { Batch } from '../batch-buffer';
import type { ExporterSettings } from '../settings';
import { collectorExporter } from './collector-exporter';
import { consoleExporter } from './console-exporter';
import type { Encodings, Exporter, Items } from './exporter';

/** Takes one signal from its shared buffer to its exporters. */
export interface Pipeline {
  accept(batch: Batch): void;
  /** As `Queue.flush`. `deadline` is on the clock of `performance.now`. */
  flush(deadline: number, isFinal: boolean): Promise<void>;
}

export function createExporter<T extends Items<T>>(settings: ExporterSettings, encodings: Encodings<T>): Exporter<T> {
  return settings === 'console' ? consoleExporter(encodings) : collectorExporter(settings, encodings);
}

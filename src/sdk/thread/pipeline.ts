import type { Batch } from '../delivery/tray';

/** The way of one signal from its tray to its exporters. */
export interface Pipeline {
  accept(batch: Batch): void;
  /** Settles when all is delivered or given up, by `deadline` on the clock of `performance.now` at the latest. */
  flush(deadline: number): Promise<void>;
}

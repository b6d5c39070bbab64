import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import type { TraceRequest } from '../otlp/types';

export interface JsonSpool {
  add(request: TraceRequest): void;
  /** Writes everything that was added as one OTLP request. */
  saveAs(file: string): Promise<void>;
}

/** Gathers requests in `spoolFile`: memory would not hold them all, and writes in the project restart a watcher. */
export function createJsonSpool(spoolFile: string): JsonSpool {
  let separator = '';
  let failure: unknown;
  fs.writeFileSync(spoolFile, '{"resourceSpans":[');
  return {
    add({ resourceSpans }) {
      try {
        for (const resource of resourceSpans ?? []) {
          fs.appendFileSync(spoolFile, `${separator}\n${JSON.stringify(resource)}`);
          separator = ',';
        }
      } catch (error) {
        failure ??= error;
      }
    },
    async saveAs(file) {
      if (failure) throw failure;
      fs.appendFileSync(spoolFile, '\n]}\n');
      await pipeline(fs.createReadStream(spoolFile), fs.createWriteStream(file));
    },
  };
}

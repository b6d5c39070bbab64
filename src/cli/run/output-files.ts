import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { printable } from '../../base/printable';
import { reasonOf } from '../../base/warn';
import { UsageError } from '../command';
import type { TraceRequest } from '../otlp/types';
import { printError, printStderr } from '../output';

export interface JsonSpool {
  add(request: TraceRequest): void;
  /** Writes everything that was added as one OTLP request. */
  saveAs(file: string): Promise<void>;
}

/** Fails before a long run if its output could not be saved. Leaves nothing on disk. */
export function assertWritable(file: string): void {
  try {
    const existing = fs.statSync(file, { throwIfNoEntry: false });
    if (existing?.isDirectory()) throw new Error('it is a folder');
    if (existing) return fs.accessSync(file, fs.constants.W_OK);
    fs.writeFileSync(file, '');
    fs.rmSync(fs.realpathSync(file));
  } catch (error) {
    throw new UsageError(`cannot write ${file}: ${reasonOf(error)}. Name a file in a folder that you can write to.`);
  }
}

/** Runs `write`, prints the outcome, and returns whether it succeeded. */
export async function saveFile(file: string, write: () => void | Promise<void>): Promise<boolean> {
  try {
    await write();
    printStderr(`Wrote ${printable(file)}`);
    return true;
  } catch (error) {
    printError(`cannot write ${file}: ${reasonOf(error)}.`);
    return false;
  }
}

/**
 * Buffers requests in the temporary `spoolFile`. They may not fit in memory, and writing to the project during the run
 * would trigger file watchers.
 */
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

import { writeSync } from 'node:fs';
import { reasonOf } from '../../../base/warn';
import type { Encodings, Exporter } from './exporter';

const STANDARD_OUTPUT = 1;
const WAIT_FOR_READER_MS = 2;

/** Spans and metrics take turns, so that a write that is split is not broken into. */
let lastWrite: Promise<unknown> = Promise.resolve();

/** This thread's `console` goes through the app's thread, which is blocked at exit. So it writes to the descriptor. */
async function writeWhole(text: string): Promise<void> {
  for (let rest = Buffer.from(text); rest.length > 0;) {
    try {
      rest = rest.subarray(writeSync(STANDARD_OUTPUT, rest));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      await new Promise((resolve) => setTimeout(resolve, WAIT_FOR_READER_MS));
    }
  }
}

export function consoleExporter<T>(encodings: Encodings<T>): Exporter<T> {
  const remedy = 'Check what reads it, or choose an exporter other than console.';
  return {
    name: 'standard output',
    unit: encodings.unit,
    timeoutError: { what: 'standard output is not being read', remedy },
    async export(items) {
      const written = lastWrite.then(async () => {
        for (const text of items ? encodings.console(items) : []) await writeWhole(`${text}\n`);
      });
      lastWrite = written.catch(() => {});
      try {
        await written;
        return { status: 'accepted' };
      } catch (error) {
        return { status: 'refused', error: { what: `cannot write to standard output (${reasonOf(error)})`, remedy } };
      }
    },
  };
}

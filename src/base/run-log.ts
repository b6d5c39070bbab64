// How a traced process tells the `otel-nocode run` that started it what spans cannot: it appends lines to a file.
import fs from 'node:fs';
import { printable } from './printable';

/** Holds the path of that file. It is not part of the public interface. */
export const RUN_LOG_VARIABLE = 'NOCODE_INTERNAL_RUN_LOG';

/** The first word of a line. The rest is a rule's place, a function's name, a count, a test runner, or nothing. */
export type RunEvent = 'matched' | 'rested' | 'short' | 'runner' | 'paused';

// Read at load, because a rule may trace it later.
const { appendFileSync } = fs;
const logFile = process.env[RUN_LOG_VARIABLE];

export const isUnderRun = Boolean(logFile);

/** The calls that `minDurationMs` has dropped, with or without a span above them. The hot path adds to this field. */
export const shortCallTotal = { count: 0 };

export function logToRun(event: RunEvent, detail = ''): void {
  try {
    if (logFile) appendFileSync(logFile, `${event} ${printable(detail)}\n`);
  } catch {
    // `run` has exited and removed its temporary folder.
  }
}

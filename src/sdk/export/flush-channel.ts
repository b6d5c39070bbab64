// A flush line is a few shared cells by which a thread asks an export thread to flush, and waits for it. It needs no
// event loop on the side that asks. The lines of a process lie in one table, so that its main thread can flush them all.
import { isMainThread } from 'node:worker_threads';
import { steadyTime } from '../../base/clock';
import { processWide } from '../../base/process-wide';

export type FlushLine = Int32Array;

const ASKED = 0;
const ANSWERED = 1;
const HEARTBEAT = 2;
/** The thread that owns the line waits here for as long as it lives. */
const OWNER = 3;
const LINE_CELLS = 4;

const CLOSED = 0x7fffffff;
const MOST_LINES = 16_384;
/** The first line's room in the table holds the number of lines given out. */
const LINES_GIVEN = 0;

export const EXIT_LIMIT_MS = 10_000;
const POLL_MS = 50;
const HEARTBEAT_MS = 100;
/** A busy machine can be slow to start a thread. Another thread's, if it is quiet, was most likely just stopped. */
const OWN_QUIET_LIMIT_MS = 5000;
const OTHERS_QUIET_LIMIT_MS = 1000;

const createCells = (lines: number): Int32Array => new Int32Array(new SharedArrayBuffer(4 * LINE_CELLS * lines));
const lineAt = (table: Int32Array, place: number): FlushLine =>
  table.subarray(place * LINE_CELLS, (place + 1) * LINE_CELLS);

/** Node 20 has it, and the types for ES2023 do not. */
const { waitAsync } = Atomics as unknown as {
  waitAsync(cells: Int32Array, cell: number, value: number): { value: unknown };
};

/** The table of this process. Workers inherit it, so call this before the app can start one. */
export function joinFlushTable(): Int32Array {
  return processWide('flush-lines', () => createCells(MOST_LINES));
}

export function openFlushLine(table: Int32Array): FlushLine {
  const place = isMainThread ? MOST_LINES : Atomics.add(table, LINES_GIVEN, 1) + 1;
  if (place >= MOST_LINES) return createCells(1);
  const line = lineAt(table, place);
  void showAlive(line);
  return line;
}

/** A worker that is terminated gets no last word, but V8 then forgets its wait, which `Atomics.notify` can count. */
async function showAlive(line: FlushLine): Promise<void> {
  for (;;) await waitAsync(line, OWNER, 0).value;
}

function linesOfLiveWorkers(table: Int32Array): FlushLine[] {
  const length = Math.min(Atomics.load(table, LINES_GIVEN), MOST_LINES - 1);
  return Array.from({ length }, (_, i) => lineAt(table, i + 1)).filter((line) => Atomics.notify(line, OWNER) > 0);
}

function ask(line: FlushLine): number {
  const request = Atomics.add(line, ASKED, 1) + 1;
  Atomics.notify(line, ASKED);
  return request;
}

function awaitAnswer(line: FlushLine, request: number, quietLimit: number, deadline: number): boolean {
  let heartbeat = Atomics.load(line, HEARTBEAT);
  let heardAt = steadyTime();
  for (let answered; (answered = Atomics.load(line, ANSWERED)) < request;) {
    const latest = Atomics.load(line, HEARTBEAT);
    if (latest !== heartbeat) [heartbeat, heardAt] = [latest, steadyTime()];
    if (steadyTime() >= Math.min(deadline, heardAt + quietLimit)) return false;
    Atomics.wait(line, ANSWERED, answered, POLL_MS);
  }
  return true;
}

/** Blocks until `own` has flushed and, on the main thread, every worker's line too. False if `own` did not answer. */
export function flushLines(table: Int32Array, own: FlushLine | undefined): boolean {
  const deadline = steadyTime() + EXIT_LIMIT_MS;
  const others = (isMainThread ? linesOfLiveWorkers(table) : []).map((line) => ({ line, request: ask(line) }));
  const answered = !own || awaitAnswer(own, ask(own), OWN_QUIET_LIMIT_MS, deadline);
  for (const { line, request } of others) awaitAnswer(line, request, OTHERS_QUIET_LIMIT_MS, deadline);
  return answered;
}

/** The export thread's side. */
export async function answerFlushes(line: FlushLine, flush: () => Promise<void>): Promise<never> {
  for (let request = 0; ;) {
    await waitAsync(line, ASKED, request).value;
    request = Atomics.load(line, ASKED);
    const beat = (): number => Atomics.add(line, HEARTBEAT, 1);
    const heart = setInterval(beat, HEARTBEAT_MS);
    beat();
    await flush();
    clearInterval(heart);
    answer(line, request);
  }
}

/** Answers every request, now and to come, so that nobody waits for an export thread that is gone. */
export function closeFlushLine(line: FlushLine): void {
  answer(line, CLOSED);
}

function answer(line: FlushLine, request: number): void {
  Atomics.store(line, ANSWERED, request);
  Atomics.notify(line, ANSWERED);
}

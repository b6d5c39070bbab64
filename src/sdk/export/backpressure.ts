// In production a full queue drops spans, because the app must not wait. `otel-nocode run` promises to count every
// span, so there the app's thread waits for the receiver.
import { monotonicTime } from '../../base/clock';
import { logToRun } from '../../base/run-log';

/** Little enough to be sent within the time limit at exit. */
const MAX_QUEUED_BYTES = 8 * 2 ** 20;
const POLL_MS = 2;
const STALL_TIMEOUT_MS = 10_000;

let hasWaited = false;
/** Whether the queue has stopped shrinking, as it does when `run` has been killed. */
let isStalled = false;

/** Blocks while `cells[index]`, the number of queued bytes, is too high and still falling. */
export function waitForRun(cells: Int32Array, index: number): void {
  let queued = Atomics.load(cells, index);
  if (queued <= MAX_QUEUED_BYTES) isStalled = false;
  if (queued <= MAX_QUEUED_BYTES || isStalled) return;
  if (!hasWaited) logToRun('paused');
  hasWaited = true;
  for (let movedAt = monotonicTime(); queued > MAX_QUEUED_BYTES;) {
    Atomics.wait(cells, index, queued, POLL_MS);
    const latest = Atomics.load(cells, index);
    if (latest < queued) movedAt = monotonicTime();
    queued = latest;
    if (monotonicTime() - movedAt > STALL_TIMEOUT_MS) return void (isStalled = true);
  }
}

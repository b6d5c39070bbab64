// Shared memory that holds the batch being filled. The app's thread posts a batch that is full, and the export
// thread takes one that is due. So the app's thread needs no timer, and its spans leave even while it is busy.
import { isUnderRun } from '../../base/run-log';
import { waitForRun } from './backpressure';
import { BatchWriter } from './batch-codec';

export interface Batch {
  readonly memory: ArrayBuffer;
  readonly count: number;
}

export interface SharedBatchBuffer {
  readonly cells: Int32Array;
  readonly bytes: SharedArrayBuffer;
}

/** The batch's serial number in the high half, and how many records it holds in the low. The thread that clears the count owns them. */
const STATE = 0;
const END = 1;
/** Of batches that have left the buffer and are not yet done with, those in the message port included. */
const QUEUED_BYTES = 2;
const DROPPED = 3;

const COUNT_MASK = 0xffff;
const BUFFER_BYTES = 256 * 1024;
const MAX_QUEUED_BYTES = 64 * 1024 * 1024;
const HEADROOM_BYTES = 4 * 1024 * 1024;
/** About what the objects around a batch take. It matters when many small ones wait. */
const BATCH_OVERHEAD_BYTES = 512;
const MAX_TAKE_ATTEMPTS = 100;

const sizeOf = (batch: Batch): number => batch.memory.byteLength + BATCH_OVERHEAD_BYTES;
const copyOf = (bytes: Uint8Array, end: number): ArrayBuffer => new Uint8Array(bytes.subarray(0, end)).buffer;

export function createBatchBuffer(): SharedBatchBuffer {
  return { cells: new Int32Array(new SharedArrayBuffer(16)), bytes: new SharedArrayBuffer(BUFFER_BYTES) };
}

/** Counts the batch as waiting or, if there is no room for it, as dropped. */
function reserveQueueSpace({ cells }: SharedBatchBuffer, batch: Batch): boolean {
  const fits = Atomics.load(cells, QUEUED_BYTES) + sizeOf(batch) <= MAX_QUEUED_BYTES;
  if (fits) Atomics.add(cells, QUEUED_BYTES, sizeOf(batch));
  else Atomics.add(cells, DROPPED, batch.count);
  return fits;
}

/** The app thread's side: gives the function that adds a record. It never waits for the other thread. */
export function createAppender<T>(
  buffer: SharedBatchBuffer,
  batchSize: number,
  write: (writer: BatchWriter, record: T) => void,
  post: (batch: Batch) => void,
): (record: T) => void {
  const { cells } = buffer;
  const writer = new BatchWriter(Buffer.from(buffer.bytes));
  const maxRecords = Math.min(batchSize, COUNT_MASK);
  let state = 0;
  let end = 0;
  let sharedCount = 0;

  function startBatch(): void {
    writer.restart();
    end = sharedCount = 0;
    state = ((state | COUNT_MASK) + 1) | 0;
    Atomics.store(cells, STATE, state);
  }

  return function add(record) {
    // A stack overflow in the app can break off a record halfway.
    if (writer.end !== end) writer.rewind(end, sharedCount);
    write(writer, record);
    const count = (state & COUNT_MASK) + 1;
    const isFull = count >= maxRecords || writer.bytes !== writer.initial;
    if (!isFull) cells[END] = writer.end;
    if (Atomics.compareExchange(cells, STATE, state, isFull ? state & ~COUNT_MASK : state + 1) !== state) {
      // The export thread has taken the batch, and with it the shared values that this record refers to.
      startBatch();
      add(record);
    } else if (isFull) {
      const batch = { memory: copyOf(writer.bytes, writer.end), count };
      startBatch();
      if (reserveQueueSpace(buffer, batch)) post(batch);
      if (isUnderRun) waitForRun(cells, QUEUED_BYTES);
    } else {
      state++;
      end = writer.end;
      sharedCount = writer.sharedCount;
    }
  };
}

/** The export thread's side: takes what is there. Under a steady stream it may get nothing, and the batch soon fills. */
export function takeBatch(buffer: SharedBatchBuffer): Batch | undefined {
  const { cells } = buffer;
  for (let tries = 0; tries < MAX_TAKE_ATTEMPTS; tries++) {
    const state = Atomics.load(cells, STATE);
    const count = state & COUNT_MASK;
    if (count === 0) break;
    const batch = { memory: copyOf(new Uint8Array(buffer.bytes), Atomics.load(cells, END)), count };
    if (Atomics.compareExchange(cells, STATE, state, state - count) !== state) continue;
    return reserveQueueSpace(buffer, batch) ? batch : undefined;
  }
  return undefined;
}

export function releaseBatch({ cells }: SharedBatchBuffer, batch: Batch): void {
  Atomics.sub(cells, QUEUED_BYTES, sizeOf(batch));
}

export function isNearlyFull({ cells }: SharedBatchBuffer): boolean {
  return Atomics.load(cells, QUEUED_BYTES) > MAX_QUEUED_BYTES - HEADROOM_BYTES;
}

/** How many records have found no room since the last call. */
export function takeDroppedCount({ cells }: SharedBatchBuffer): number {
  return Atomics.exchange(cells, DROPPED, 0);
}

// A tray is shared memory that holds the batch being filled. The app's thread posts a batch that is full, and the export
// thread takes one that is due. So the app's thread needs no timer, and its spans leave even while it is busy.
import { BatchWriter } from './batch-codec';

export interface Batch {
  readonly memory: ArrayBuffer;
  readonly count: number;
}

export interface Tray {
  readonly cells: Int32Array;
  readonly bytes: SharedArrayBuffer;
}

/** The batch's serial number in the high half, and how many records it holds in the low. Who clears it owns them. */
const STATE = 0;
const END = 1;
/** Of batches that have left the tray and are not yet done with, those in the message port included. */
const WAITING_BYTES = 2;
const DROPPED = 3;

const COUNT_MASK = 0xffff;
const TRAY_BYTES = 256 * 1024;
const MOST_WAITING_BYTES = 64 * 1024 * 1024;
/** About what the objects around a batch take. It matters when many small ones wait. */
const BYTES_AROUND_BATCH = 512;
const MOST_TRIES_TO_TAKE = 100;

const weightOf = (batch: Batch): number => batch.memory.byteLength + BYTES_AROUND_BATCH;
const copyOf = (bytes: Uint8Array, end: number): ArrayBuffer => new Uint8Array(bytes.subarray(0, end)).buffer;

export function createTray(): Tray {
  return { cells: new Int32Array(new SharedArrayBuffer(16)), bytes: new SharedArrayBuffer(TRAY_BYTES) };
}

/** Counts the batch as waiting or, if there is no room for it, as dropped. */
function admit({ cells }: Tray, batch: Batch): boolean {
  const fits = Atomics.load(cells, WAITING_BYTES) + weightOf(batch) <= MOST_WAITING_BYTES;
  if (fits) Atomics.add(cells, WAITING_BYTES, weightOf(batch));
  else Atomics.add(cells, DROPPED, batch.count);
  return fits;
}

/** The app thread's side: gives the function that adds a record. It never waits for the other thread. */
export function fillTray<T>(
  tray: Tray,
  batchSize: number,
  write: (writer: BatchWriter, record: T) => void,
  post: (batch: Batch) => void,
): (record: T) => void {
  const { cells } = tray;
  const writer = new BatchWriter(Buffer.from(tray.bytes));
  const mostRecords = Math.min(batchSize, COUNT_MASK);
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
    const isFull = count >= mostRecords || writer.bytes !== writer.home;
    if (!isFull) cells[END] = writer.end;
    if (Atomics.compareExchange(cells, STATE, state, isFull ? state & ~COUNT_MASK : state + 1) !== state) {
      // The export thread has taken the batch, and with it the shared values that this record refers to.
      startBatch();
      add(record);
    } else if (isFull) {
      const batch = { memory: copyOf(writer.bytes, writer.end), count };
      startBatch();
      if (admit(tray, batch)) post(batch);
    } else {
      state++;
      end = writer.end;
      sharedCount = writer.sharedCount;
    }
  };
}

/** The export thread's side: takes what is there. Under a steady stream it may get nothing, and the batch soon fills. */
export function takeBatch(tray: Tray): Batch | undefined {
  const { cells } = tray;
  for (let tries = 0; tries < MOST_TRIES_TO_TAKE; tries++) {
    const state = Atomics.load(cells, STATE);
    const count = state & COUNT_MASK;
    if (count === 0) break;
    const batch = { memory: copyOf(new Uint8Array(tray.bytes), Atomics.load(cells, END)), count };
    if (Atomics.compareExchange(cells, STATE, state, state - count) !== state) continue;
    return admit(tray, batch) ? batch : undefined;
  }
  return undefined;
}

export function releaseBatch({ cells }: Tray, batch: Batch): void {
  Atomics.sub(cells, WAITING_BYTES, weightOf(batch));
}

/** How many records have found no room since the last call. */
export function takeDroppedCount({ cells }: Tray): number {
  return Atomics.exchange(cells, DROPPED, 0);
}

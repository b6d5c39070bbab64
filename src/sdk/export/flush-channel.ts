// A flush channel is a few shared cells by which a thread asks an export thread to flush, and waits for it. It needs no
// event loop on the side that asks. The channels of a process lie in one table, so that its main thread can flush them all.
import { isMainThread } from 'node:worker_threads';
import { monotonicTime } from '../../base/clock';
import { processWide } from '../../base/process-wide';

export type FlushChannel = Int32Array;

const REQUESTED = 0;
const COMPLETED = 1;
const HEARTBEAT = 2;
/** The thread that owns the channel, and its export thread, wait here for as long as they live. */
const OWNER = 3;
/** Set by a request from a thread that is about to end. */
const IS_FINAL = 4;
const CHANNEL_CELLS = 5;

const CLOSED = 0x7fffffff;
const MAX_CHANNELS = 16_384;
/** The first slot of the table holds the number of channels given out. */
const CHANNEL_COUNT = 0;

export const EXIT_TIMEOUT_MS = 10_000;
const POLL_MS = 50;
const ASYNC_POLL_MS = 1;
const HEARTBEAT_MS = 100;
/** A busy machine can be slow to start a thread. A worker's that ran and is quiet was most likely just stopped. */
const HEARTBEAT_TIMEOUT_MS = 5000;
const WORKER_HEARTBEAT_TIMEOUT_MS = 1000;

const createCells = (channels: number): Int32Array =>
  new Int32Array(new SharedArrayBuffer(4 * CHANNEL_CELLS * channels));
const channelAt = (table: Int32Array, index: number): FlushChannel =>
  table.subarray(index * CHANNEL_CELLS, (index + 1) * CHANNEL_CELLS);

/** Node 20 has it, and the types for ES2023 do not. */
const { waitAsync } = Atomics as unknown as {
  waitAsync(cells: Int32Array, cell: number, value: number): { value: unknown };
};

/** The table of this process. Workers inherit it, so call this before the app can start one. */
export function joinFlushTable(): Int32Array {
  return processWide('flush-channels', () => createCells(MAX_CHANNELS));
}

export function openFlushChannel(table: Int32Array): FlushChannel {
  const index = isMainThread ? MAX_CHANNELS : Atomics.add(table, CHANNEL_COUNT, 1) + 1;
  if (index >= MAX_CHANNELS) return createCells(1);
  const channel = channelAt(table, index);
  void markAlive(channel);
  return channel;
}

/** A worker that is terminated runs no more code, but V8 then forgets its wait, which `Atomics.notify` can count. */
async function markAlive(channel: FlushChannel): Promise<void> {
  for (;;) await waitAsync(channel, OWNER, 0).value;
}

function channelsOfLiveWorkers(table: Int32Array): FlushChannel[] {
  const length = Math.min(Atomics.load(table, CHANNEL_COUNT), MAX_CHANNELS - 1);
  return Array.from({ length }, (_, i) => channelAt(table, i + 1)).filter(
    (channel) => Atomics.notify(channel, OWNER, 1) > 0,
  );
}

function requestFlush(channel: FlushChannel, isFinal: boolean): number {
  if (isFinal) Atomics.store(channel, IS_FINAL, 1);
  const request = Atomics.add(channel, REQUESTED, 1) + 1;
  Atomics.notify(channel, REQUESTED);
  return request;
}

/** Yields the channel and its last answer whenever the caller has to wait. Returns whether the flush was answered. */
type Waits = Generator<readonly [channel: FlushChannel, answered: number], boolean>;

function* waitForFlush(channel: FlushChannel, request: number, heartbeatTimeout: number, deadline: number): Waits {
  let heartbeat = Atomics.load(channel, HEARTBEAT);
  let heardAt = monotonicTime();
  for (let answered; (answered = Atomics.load(channel, COMPLETED)) < request;) {
    const latest = Atomics.load(channel, HEARTBEAT);
    if (latest !== heartbeat) [heartbeat, heardAt] = [latest, monotonicTime()];
    if (monotonicTime() >= Math.min(deadline, heardAt + heartbeatTimeout)) return false;
    yield [channel, answered];
  }
  return true;
}

function* flushAll(table: Int32Array, own: FlushChannel | undefined, isFinal: boolean): Waits {
  const deadline = monotonicTime() + EXIT_TIMEOUT_MS;
  const others = (isMainThread ? channelsOfLiveWorkers(table) : []).map((channel) => ({
    channel,
    request: requestFlush(channel, isFinal),
  }));
  const answered = !own || (yield* waitForFlush(own, requestFlush(own, isFinal), HEARTBEAT_TIMEOUT_MS, deadline));
  for (const { channel, request } of others) {
    const timeout = isServed(channel) ? WORKER_HEARTBEAT_TIMEOUT_MS : HEARTBEAT_TIMEOUT_MS;
    yield* waitForFlush(channel, request, timeout, deadline);
  }
  return answered;
}

/** Blocks until `own` has flushed and, on the main thread, every worker's channel too. False if `own` did not answer. */
export function flushChannelsSync(table: Int32Array, own: FlushChannel | undefined, isFinal: boolean): boolean {
  const waits = flushAll(table, own, isFinal);
  for (;;) {
    const { done, value } = waits.next();
    if (done) return value;
    Atomics.wait(value[0], COMPLETED, value[1], POLL_MS);
  }
}

/** The same while the event loop runs on. It polls, because `waitAsync` would not keep the process alive for the caller. */
export function flushChannels(table: Int32Array, own: FlushChannel | undefined): Promise<void> {
  const waits = flushAll(table, own, false);
  return new Promise(function poll(resolve): void {
    if (waits.next().done) resolve();
    else setTimeout(poll, ASYNC_POLL_MS, resolve);
  });
}

/** Whether an export thread has started to serve the channel. */
export const isServed = (channel: FlushChannel): boolean => Atomics.load(channel, HEARTBEAT) !== 0;

/** The export thread's side. */
export async function serveFlushRequests(
  channel: FlushChannel,
  flush: (isFinal: boolean) => Promise<void>,
): Promise<never> {
  const beat = (): number => Atomics.add(channel, HEARTBEAT, 1);
  beat();
  // A busy owner cannot renew its own wait after a flush.
  void markAlive(channel);
  for (let request = 0; ;) {
    await waitAsync(channel, REQUESTED, request).value;
    request = Atomics.load(channel, REQUESTED);
    const heartbeat = setInterval(beat, HEARTBEAT_MS);
    beat();
    await flush(Atomics.exchange(channel, IS_FINAL, 0) === 1);
    clearInterval(heartbeat);
    complete(channel, request);
  }
}

/** Answers every request, now and to come, so that nobody waits for an export thread that is gone. */
export function closeFlushChannel(channel: FlushChannel): void {
  complete(channel, CLOSED);
}

function complete(channel: FlushChannel, request: number): void {
  Atomics.store(channel, COMPLETED, request);
  Atomics.notify(channel, COMPLETED);
}

import fs from 'node:fs';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import type { AppLocation } from '../../base/process-wide';
import { hasStackRoom, untraced } from '../../base/own-work';
import { warn, reasonOf } from '../../base/warn';
import type { Batch, SharedBatchBuffer } from './batch-buffer';
import type { Environment } from './env';
import { type FlushChannel, flushChannels, joinFlushTable, openFlushChannel } from './flush-channel';
import type { MetricSettings, TraceSettings } from './settings';

// Read at load, because the app's tests may mock the file system.
const { readFileSync } = fs;
const realpathNative = fs.realpathSync.native;

const THREAD_FILE = path.join(__dirname, 'export-thread.js');

export type Signal = 'traces' | 'metrics';

/** What the export thread is started with. */
export interface ThreadData {
  readonly channel: FlushChannel;
  readonly buffers: Readonly<Record<Signal, SharedBatchBuffer>>;
  readonly traces: TraceSettings;
  readonly resourceAttributes: Readonly<Record<string, string>>;
  readonly app: AppLocation;
}

/** Metrics start with a message, because an edit of the config may bring the first. */
export type ThreadMessage = { readonly signal: Signal; readonly batch: Batch } | { readonly metrics: MetricSettings };

/** A thread that starts in a deleted folder dies, and Node says so too late for an exit. */
function hasWorkingDirectory(): boolean {
  try {
    realpathNative('.');
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') return true;
    warn(
      'the working directory has been deleted, so the export thread cannot start. ' +
        'Spans and metrics are sent only if the app changes to a folder that exists.',
    );
    return false;
  }
}

/** Starts the export thread, which runs none of the app's preloads and does not keep the process alive. */
function startThread(workerData: ThreadData, env: Environment): Worker {
  // Read here, where a missing file shows at once, and where Yarn's loader can reach into its archives.
  const code = readFileSync(THREAD_FILE, 'utf8');
  const source = `(function (require) {${code}\n})(require('node:module').createRequire(${JSON.stringify(THREAD_FILE)}))`;
  const thread = new Worker(source, {
    eval: true,
    name: 'otel-nocode',
    workerData,
    execArgv: [],
    env: Object.fromEntries(Object.entries(env).filter(([name]) => name !== 'NODE_OPTIONS')),
    // Otherwise Node pipes them into the app's own streams.
    stdout: true,
    stderr: true,
    // Its garbage is short-lived, so a small nursery costs little time and keeps a burst from growing the heap.
    resourceLimits: { maxYoungGenerationSizeMb: 8 },
  });
  thread.unref();
  return thread;
}

export interface ThreadHandle {
  /** Starts the export thread, unless it runs already or cannot start yet. False once it has failed. */
  demand(): boolean;
  post(message: ThreadMessage): void;
  flush(): void;
}

function remedyFor(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code === 'ERR_ACCESS_DENIED'
    ? 'Start Node with --allow-worker, and with --allow-fs-read for this package.'
    : 'Check the installation and the limits on memory and threads, then restart the app.';
}

/** Looks after the export thread's life. If it fails, the app runs on and is told once. */
export function createThreadHandle(data: Omit<ThreadData, 'channel'>, env: Environment): ThreadHandle {
  const table = joinFlushTable();
  /** What was posted before the thread could start. The buffers' limit on waiting bytes covers it. */
  const unposted: ThreadMessage[] = [];
  let running: { thread: Worker; channel: FlushChannel } | undefined;
  let isWanted = false;
  let hasFailed = false;

  function giveUp(): void {
    running = undefined;
    hasFailed = true;
  }

  function fail(what: string, error: unknown): void {
    giveUp();
    warn(`the export thread ${what} (${reasonOf(error)}), so spans and metrics are not sent. ${remedyFor(error)}`);
  }

  function post(message: ThreadMessage): void {
    if (running) running.thread.postMessage(message, 'batch' in message ? [message.batch.memory] : []);
    else unposted.push(message);
  }

  function start(): void {
    // Both obstacles may pass, so the next span tries again.
    if (!hasStackRoom() || !hasWorkingDirectory()) return;
    try {
      const channel = openFlushChannel(table);
      const thread = startThread({ ...data, channel }, env);
      thread.on('error', (error) => fail('stopped', error)).on('exit', giveUp);
      running = { thread, channel };
      unposted.splice(0).forEach(post);
    } catch (error) {
      fail('cannot start', error);
    }
  }

  function demand(): boolean {
    isWanted = true;
    if (!running && !hasFailed) untraced(start);
    return !hasFailed;
  }

  return {
    demand,
    post: (message) => untraced(() => post(message)),
    flush() {
      if (isWanted) demand();
      if (!untraced(() => flushChannels(table, running?.channel)))
        fail('is stuck', 'it did not finish its work at exit');
    },
  };
}

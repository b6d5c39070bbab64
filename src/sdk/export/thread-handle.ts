// Starts the export thread and looks after it. If it fails, the app runs on and is told once.
import fs from 'node:fs';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Attributes } from '@opentelemetry/api';
import { monotonicTime } from '../../base/clock';
import { hasStackRoom, untraced } from '../../base/own-work';
import type { AppLocation } from '../../base/process-wide';
import { reasonOf, warn } from '../../base/warn';
import type { Batch, SharedBatchBuffer } from './batch-buffer';
import { hasFreeDescriptors, isOutOfDescriptors } from './descriptors';
import {
  closeFlushChannel,
  type FlushChannel,
  flushChannels,
  flushChannelsSync,
  isServed,
  joinFlushTable,
  openFlushChannel,
} from './flush-channel';
import type { MetricSettings, PrometheusAddress, TraceSettings } from './settings';

export type Signal = 'traces' | 'metrics';

/** What the export thread is started with. */
export interface ThreadData {
  readonly channel: FlushChannel;
  readonly buffers: Readonly<Record<Signal, SharedBatchBuffer>>;
  readonly app: AppLocation;
}

/** `resource` holds the attributes that the user has set. */
export type ThreadMessage =
  | { readonly signal: Signal; readonly batch: Batch }
  | { readonly traces: TraceSettings; readonly resource: Attributes }
  | { readonly metrics: MetricSettings; readonly resource: Attributes; readonly pointAttributes: Attributes }
  | { readonly prometheus: PrometheusAddress; readonly resource: Attributes }
  | { readonly bundle: string; readonly code: string };

export interface ThreadHandle {
  /** Starts the export thread, unless it runs already or cannot start yet. False once it has failed for good. */
  ensureStarted(): boolean;
  post(message: ThreadMessage): void;
  flush(): Promise<void>;
  flushSync(isFinal?: boolean): void;
}

// Read at load, because the app's tests may mock the file system.
const { readFileSync } = fs;
const realpathNative = fs.realpathSync.native;

/** For the thread's event loop, and a connection. Node would report their lack too late for an exit. */
const DESCRIPTORS_TO_START = 8;
const START_RETRY_MS = 250;
/** These would run the app's preloads, load `fetch` to no purpose, and pile up debug output that nobody reads. */
const OMITTED_VARIABLES = ['NODE_OPTIONS', 'NODE_USE_ENV_PROXY', 'NODE_DEBUG', 'GRPC_TRACE', 'GRPC_NODE_TRACE'];

/** Read on the app's thread, where a missing file shows at once, and where Yarn's loader can reach into its archives. */
const readBundle = (name: string): string => readFileSync(path.join(__dirname, `${name}.js`), 'utf8');

/** The libraries that the thread loads only for some settings. */
function bundlesFor(message: ThreadMessage): string[] {
  const settings = 'traces' in message ? message.traces : 'metrics' in message ? message.metrics : undefined;
  const hasGrpc = settings?.exporters.some((exporter) => exporter !== 'console' && exporter.protocol === 'grpc');
  const hasPrometheus = 'prometheus' in message || ('metrics' in message && message.metrics.prometheus);
  const hasMetrics = hasPrometheus || 'metrics' in message;
  return [hasGrpc && 'grpc-client', hasMetrics && 'metrics-sdk', hasPrometheus && 'prometheus-text'].flatMap(
    (name) => name || [],
  );
}

/** A thread that starts in a deleted folder dies, and Node says so too late for an exit. */
function hasWorkingDirectory(): boolean {
  try {
    realpathNative('.');
    return true;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ENOENT';
  }
}

/** The thread runs none of the app's preloads, and does not keep the process alive. */
function startThread(workerData: ThreadData): Worker {
  const thread = new Worker(`(function () {${readBundle('export-thread')}\n})()`, {
    eval: true,
    name: 'otel-nocode',
    workerData,
    execArgv: [],
    env: Object.fromEntries(Object.entries(process.env).filter(([name]) => !OMITTED_VARIABLES.includes(name))),
    // Otherwise Node pipes them into the app's own streams.
    stdout: true,
    stderr: true,
    // Its garbage is short-lived, so a small nursery costs little time and keeps a burst from growing the heap.
    resourceLimits: { maxYoungGenerationSizeMb: 8 },
  });
  thread.unref();
  // Once one of these gets output, such as a warning of Node's, it keeps the process alive in spite of `unref`.
  thread.stdout.destroy();
  thread.stderr.destroy();
  return thread;
}

const codeOf = (error: unknown): string | undefined => (error as NodeJS.ErrnoException | undefined)?.code;

export function createThreadHandle(data: Omit<ThreadData, 'channel'>): ThreadHandle {
  const table = joinFlushTable();
  /** Messages are kept until a thread is known to run, and the buffers' limit on queued bytes covers them. */
  const kept: ThreadMessage[] = [];
  const postedBundles = new Set<string>();
  let postedCount = 0;
  let channel: FlushChannel | undefined;
  let thread: Worker | undefined;
  let isWanted = false;
  let hasFailed = false;
  let retryAt = 0;
  let retryTimer: NodeJS.Timeout | undefined;

  function giveUp(what: string, error: unknown): void {
    thread = undefined;
    hasFailed = true;
    if (channel) closeFlushChannel(channel);
    const remedy =
      codeOf(error) === 'ERR_ACCESS_DENIED'
        ? 'Start Node with --allow-worker, and with --allow-fs-read for this package.'
        : 'Check the installation and the limits on memory and threads, then restart the app.';
    warn(`the export thread ${what} (${reasonOf(error)}), so spans and metrics are not sent. ${remedy}`);
  }

  function retryLater(why: string, remedy: string): void {
    warn(`the export thread cannot start yet, because ${why}. Spans and metrics wait until it can. ${remedy}`);
    retryAt = monotonicTime() + START_RETRY_MS;
    clearTimeout(retryTimer);
    retryTimer = setTimeout(advance, START_RETRY_MS).unref();
  }

  const retryForResources = (why = 'no file descriptor is free'): void =>
    retryLater(why, 'Raise the limits on open files and threads, or look for a leak of them in the app.');

  function onError(what: string, error: unknown): void {
    if (isOutOfDescriptors(error)) return retryForResources();
    if (codeOf(error) !== 'ERR_WORKER_INIT_FAILED') return giveUp(what, error);
    thread = undefined;
    postedCount = 0;
    postedBundles.clear();
    retryForResources(`the system refuses it (${reasonOf(error)})`);
  }

  function start(): void {
    if (!hasWorkingDirectory()) {
      return retryLater('the working directory has been deleted', 'Have the app change to a folder that exists.');
    }
    if (!hasFreeDescriptors(DESCRIPTORS_TO_START)) return retryForResources();
    channel ??= openFlushChannel(table);
    const started = (thread = startThread({ ...data, channel }));
    started.on('error', (error) => onError('stopped', error));
    started.on('exit', () => {
      if (thread === started) [thread, hasFailed] = [undefined, true];
    });
  }

  function postKept(to: Worker): void {
    const isRunning = isServed(channel as FlushChannel);
    for (let message; (message = kept[postedCount]); postedCount++) {
      for (const bundle of bundlesFor(message).filter((name) => !postedBundles.has(name))) {
        to.postMessage({ bundle, code: readBundle(bundle) } satisfies ThreadMessage);
        postedBundles.add(bundle);
      }
      // Copied, because after one transfer of a buffer V8 deoptimizes all code that uses typed arrays, the app's too.
      to.postMessage(message);
    }
    if (isRunning) kept.length = postedCount = 0;
  }

  /** Starts the thread and posts what waits, as far as that can be done now. */
  function advance(): void {
    // With more room on the stack, the next span tries again.
    if (hasFailed || (!thread && !(isWanted && hasStackRoom()))) return;
    untraced(() => {
      try {
        if (!thread) start();
        if (thread) postKept(thread);
      } catch (error) {
        // A stack overflow in `postMessage` leaves the message for the next call.
        if (!(thread && error instanceof RangeError)) onError('cannot start', error);
      }
    });
  }

  return {
    ensureStarted() {
      isWanted = true;
      if (!thread && !hasFailed && monotonicTime() >= retryAt) advance();
      return !hasFailed;
    },
    post(message) {
      if (hasFailed) return;
      kept.push(message);
      if (thread) advance();
    },
    flush() {
      advance();
      return untraced(() => flushChannels(table, thread && channel));
    },
    flushSync(isFinal = false) {
      advance();
      const isDone = untraced(() => flushChannelsSync(table, thread && channel, isFinal));
      if (!isDone && isFinal) giveUp('is stuck', 'it did not finish its work at exit');
    },
  };
}

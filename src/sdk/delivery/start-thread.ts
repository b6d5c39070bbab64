import fs from 'node:fs';
import path from 'node:path';
import { Worker } from 'node:worker_threads';
import type { ThreadData } from './thread-data';
import type { Environment } from './variables';
import { wrapProcess } from './wrap-process';

// Taken now, because the app's tests may mock the file system.
const { readFileSync } = fs;
const THREAD_FILE = path.join(__dirname, 'export-thread.js');

/** Starts the export thread, so that the app does not see it and does not wait for it. */
export function startThread(workerData: ThreadData, env: Environment): Worker {
  // Read here, where a missing file shows at once, and where Yarn's loader can reach into its archives.
  const code = readFileSync(THREAD_FILE, 'utf8');
  const source = `(function (require) {${code}\n})(require('node:module').createRequire(${JSON.stringify(THREAD_FILE)}))`;
  const thread = unannounced(
    () =>
      new Worker(source, {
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
      }),
  );
  thread.unref();
  return thread;
}

/** Node announces a worker on the next tick. The ticks before and after that one keep it from the app. */
function unannounced(start: () => Worker): Worker {
  let thread: Worker | undefined;
  let restore: (() => void) | undefined;
  process.nextTick(() => {
    restore = wrapProcess('emit', (emit, [event, worker]) =>
      event === 'worker' && worker === thread ? false : emit(),
    );
  });
  try {
    return (thread = start());
  } finally {
    process.nextTick(() => restore?.());
  }
}

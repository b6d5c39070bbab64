import type { Worker } from 'node:worker_threads';
import { untraced } from '../../base/own-work';
import { reasonOf, warn } from '../../base/warn';
import { canStartThread } from './can-start-thread';
import { flushLines, joinFlushTable, openFlushLine, type FlushLine } from './flush-line';
import { startThread } from './start-thread';
import type { ThreadData, ThreadMessage } from './thread-data';
import type { Environment } from './variables';

export interface ThreadLink {
  /** Starts the export thread, unless that has been done or must wait. False once it has failed. */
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
export function linkThread(data: Omit<ThreadData, 'line'>, env: Environment): ThreadLink {
  const table = joinFlushTable();
  /** What was posted before the thread could start. The trays' limit on waiting bytes covers it. */
  const unposted: ThreadMessage[] = [];
  let running: { thread: Worker; line: FlushLine } | undefined;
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
    if (!canStartThread()) return;
    try {
      const line = openFlushLine(table);
      const thread = startThread({ ...data, line }, env);
      thread.on('error', (error) => fail('stopped', error)).on('exit', giveUp);
      running = { thread, line };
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
      if (!untraced(() => flushLines(table, running?.line))) fail('is stuck', 'it did not finish its work at exit');
    },
  };
}

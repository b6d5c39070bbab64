import type { Worker } from 'node:worker_threads';
import { untraced } from '../../base/own-work';
import { reasonOf, warn } from '../../base/warn';
import { flushLines, joinFlushTable, openFlushLine, type FlushLine } from './flush-line';
import { hasWorkingDirectory, startThread } from './start-thread';
import type { ThreadData, ThreadMessage } from './thread-data';
import type { Environment } from './variables';

export interface ThreadLink {
  /** Starts the export thread, unless that has been done. False if there is none to be had. */
  isUp(): boolean;
  post(message: ThreadMessage): void;
  flush(): void;
}

const isStackOverflow = (error: unknown): boolean => error instanceof RangeError && /call stack/.test(error.message);

function remedyFor(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code === 'ERR_ACCESS_DENIED'
    ? 'Start Node with --allow-worker, and with --allow-fs-read for this package.'
    : 'Check the installation and the limits on memory and threads, then restart the app.';
}

/** Looks after the export thread's life. If it fails, the app runs on and is told once. */
export function linkThread(data: Omit<ThreadData, 'line'>, env: Environment): ThreadLink {
  const table = joinFlushTable();
  let running: { thread: Worker; line: FlushLine } | undefined;
  let hasFailed = false;

  function fail(what: string, error: unknown): void {
    running = undefined;
    hasFailed = true;
    warn(`the export thread ${what} (${reasonOf(error)}), so spans and metrics are not sent. ${remedyFor(error)}`);
  }

  function start(): void {
    if (!hasWorkingDirectory()) {
      return warn(
        'the working directory has been deleted, so the export thread cannot start. ' +
          'Spans and metrics are lost until the app changes to a folder that exists.',
      );
    }
    try {
      const line = openFlushLine(table);
      const thread = startThread({ ...data, line }, env);
      thread.on('error', (error) => fail('stopped', error));
      thread.on('exit', () => {
        running = undefined;
        hasFailed = true;
      });
      running = { thread, line };
    } catch (error) {
      // The first span can end at the bottom of a runaway recursion. A later one has room.
      if (!isStackOverflow(error)) fail('cannot start', error);
    }
  }

  return {
    isUp() {
      if (!running && !hasFailed) untraced(start);
      return running !== undefined;
    },
    post(message) {
      untraced(() => running?.thread.postMessage(message, 'batch' in message ? [message.batch.memory] : []));
    },
    flush() {
      if (!untraced(() => flushLines(table, running?.line))) fail('is stuck', 'it did not finish its work at exit');
    },
  };
}

import { isMainThread } from 'node:worker_threads';
import { guarded, hasStackRoom } from '../base/own-work';
import { aroundMethod, type Method } from './patch';
import type { PatchName } from './patch-table';
import { addExitListener, interceptEvent, observeEvent } from './process-events';
import { type Drain, flushOnSignals, hasListeners } from './signals';

export interface ExitHooks {
  /** Call this for each span or measurement. Most hooks are installed at the first, when there is something to lose. */
  readonly activate: () => void;
  /** Leaves signals to Node from now on. */
  readonly releaseSignals: () => void;
}

const internals = process as unknown as { _exiting?: boolean; reallyExit: unknown };

const exitTasks: Array<() => void> = [];

/** Runs `task` when the app is done, before the last spans are sent. A process that outlives a signal runs it again. */
export function beforeExitFlush(task: () => void): void {
  exitTasks.push(task);
}

let hasRunOut = false;

/** Whether this thread has had its `beforeExit` event. */
export const hasEventLoopRunOut = (): boolean => hasRunOut;

/** Holds back `beforeExit` until `drain` is done. The app's listeners may start more work, so with any it is not the last. */
function drainBeforeExit(drain: Drain): void {
  let hasDrained = false;
  interceptEvent('beforeExit', (args, emit) => {
    hasDrained = !hasDrained;
    if (!hasDrained) return emit(args);
    // The immediate makes sure that the event loop turns, and so that Node emits the event again.
    setImmediate(() => void drain(!hasListeners('beforeExit')));
    return false;
  });
}

/**
 * Calls `flush` as late as possible on every exit of this thread that Node can see. It may be called again.
 * `drain` needs the event loop, so it runs only when that is empty, and on a signal from outside.
 */
export function flushOnExit(flush: () => void, drain: Drain | undefined): ExitHooks {
  observeEvent('beforeExit', () => (hasRunOut = true));
  if (drain) drainBeforeExit(drain);

  function flushSafely(): void {
    for (const task of [...exitTasks, flush]) {
      guarded(task, (reason) => `the last spans could not be sent (${reason}). This is a bug in otel-nocode.`);
    }
  }

  const flushBefore = (name: PatchName): Method | undefined =>
    aroundMethod(name, (proceed) => {
      flushSafely();
      return proceed();
    });

  // `process.exit` calls this after the exit listeners, also when one of them calls `process.exit` again.
  let reallyExit: Method | undefined;
  function wrapReallyExit(): void {
    if (!reallyExit || internals.reallyExit !== reallyExit) reallyExit = flushBefore('process.reallyExit');
  }

  // Node calls this for an uncaught error. It runs the monitors, the handlers and the exit listeners, and unless it
  // returns true the process ends. It is wrapped from the start, because the crash itself may make the first span.
  aroundMethod('process._fatalException', (handle) => {
    let isHandled: unknown = false;
    try {
      return (isHandled = handle());
    } finally {
      if (!isHandled) flushSafely();
    }
  });

  function onExit(): void {
    // The app has only emitted the event by hand.
    if (internals._exiting === false) return;
    // When the event loop is empty, only microtasks run after the exit listeners.
    queueMicrotask(flushSafely);
    wrapReallyExit();
  }
  // Both, because an app may remove all listeners, and a signal-exit loaded before us removes our wrappers.
  addExitListener(onExit);
  interceptEvent('exit', (args, emit) => {
    const hadListeners = emit(args);
    onExit();
    return hadListeners;
  });

  let wantsSignals = isMainThread && !/^(0|false)$/i.test(process.env.NOCODE_SIGNALS ?? '');
  let stopCatching: (() => void) | undefined;
  let isActive = false;

  function activate(): void {
    // Near a stack overflow this waits for the next span: a throw halfway could corrupt Node's timer lists.
    if (isActive || !hasStackRoom()) return;
    isActive = true;
    wrapReallyExit();
    if (isMainThread) flushBefore('process.abort');
    if (isMainThread && 'execve' in process) flushBefore('process.execve');
    if (wantsSignals) stopCatching = flushOnSignals(flushSafely, drain);
  }
  // The main thread also flushes the spans of workers, though it may make none itself.
  if (isMainThread) observeEvent('worker', activate);

  return {
    activate,
    releaseSignals() {
      wantsSignals = false;
      stopCatching?.();
    },
  };
}

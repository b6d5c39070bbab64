import { isMainThread } from 'node:worker_threads';
import { reasonOf, warn } from '../../base/warn';
import { holdSignals } from './hold-signals';
import { wrapProcess } from './wrap-process';

const { queueMicrotask } = globalThis;
const internals = process as unknown as { _exiting: boolean; reallyExit: unknown };

/** Calls `flush` as late as can be, on every way out of this thread that Node can see. It may be called again. */
export function flushOnExit(flush: () => void): { releaseSignals(): void } {
  function flushSafely(): void {
    try {
      flush();
    } catch (error) {
      warn(`the last spans could not be sent (${reasonOf(error)}). Please report this as a bug.`);
    }
  }

  function flushBefore(method: string): void {
    wrapProcess(method, (proceed) => {
      flushSafely();
      return proceed();
    });
  }

  // `process.exit` calls this after the exit listeners, also when one of them calls `process.exit` again.
  flushBefore('reallyExit');
  const { reallyExit } = internals;
  if (isMainThread) ['abort', 'execve'].forEach(flushBefore);

  // Node calls this for an uncaught error. It runs the monitors, the handlers and the exit listeners, and unless it
  // returns true the process ends. No event follows a handler that throws.
  wrapProcess('_fatalException', (handle) => {
    let isHandled: unknown = false;
    try {
      return (isHandled = handle());
    } finally {
      if (!isHandled) flushSafely();
    }
  });

  // When the event loop runs dry, microtasks are all that comes after the exit listeners and the patches around them.
  function onExit(): void {
    if (!internals._exiting) return;
    queueMicrotask(flushSafely);
    if (internals.reallyExit !== reallyExit) flushBefore('reallyExit');
  }
  // Both ways, because an app may remove all listeners, and a signal-exit loaded before us removes our wrappers.
  process.prependListener('exit', onExit);
  wrapProcess('emit', (emit, [event]) => {
    const hadListeners = emit();
    if (event === 'exit') onExit();
    return hadListeners;
  });

  const leavesSignals = !isMainThread || /^(0|false)$/i.test(process.env.NOCODE_SIGNALS ?? '');
  return { releaseSignals: leavesSignals ? () => {} : holdSignals(flushSafely) };
}

// Apps and libraries count the listeners of a signal to decide who ends the process, so we add none. Node starts to
// catch a signal in a `newListener` listener of its own, and stops in a `removeListener` one. We call those directly.
import { untraced } from '../base/own-work';
import { aroundMethod, patch, reportUnpatched } from './patch';
import { interceptEvent, withOurEmit } from './process-events';

/** Node's default handler for these resets the terminal. */
const TERMINAL_SIGNALS = ['SIGTERM', 'SIGINT'];
/** On Windows a process cannot send itself the other two. */
const CAUGHT_SIGNALS = process.platform === 'win32' ? TERMINAL_SIGNALS : [...TERMINAL_SIGNALS, 'SIGHUP', 'SIGUSR2'];
/** Those that do not end a Node process. */
const HARMLESS_SIGNAL = /^SIG(CHLD|CONT|INFO|PIPE|STOP|TSTP|TTIN|TTOU|URG|USR1|WINCH|XFSZ)$/;

/** How long a signal waits for an SDK that exports on the event loop. */
const DRAIN_TIMEOUT_MS = 2000;

/** Has an SDK send what it holds, and with `isLast` shuts it down. It never rejects. */
export type Drain = (isLast: boolean, timeout?: number) => Promise<void>;

// Read at load, because the app may stub them or remove all listeners.
const { pid, kill } = process;
const { listenerCount } = Object.getPrototypeOf(process) as NodeJS.EventEmitter;
const startHooks = (process as NodeJS.EventEmitter).listeners('newListener');
const stopHooks = (process as NodeJS.EventEmitter).listeners('removeListener');

export const hasListeners = (event: string): boolean => listenerCount.call(process, event) > 0;
const isCaught = (event: unknown): event is string => CAUGHT_SIGNALS.includes(event as string);

function callHooks(hooks: typeof startHooks, signal: string): void {
  patch('signal handlers', () => hooks.forEach((hook) => hook.call(process, signal, () => {})));
}

/** Node binds the signal to the `process.emit` of this moment. With any other than ours, nobody would act on it. */
const startCatching = (signal: string): void => withOurEmit(() => callHooks(startHooks, signal));
/** Node goes on catching a signal that has listeners. */
const stopCatching = (signal: string): void => callHooks(stopHooks, signal);

/**
 * Calls `flush` before a signal ends the process, and returns the function that stops this.
 *
 * A caught signal waits for the event loop. So signals from outside are caught only once the loop has turned, and
 * Ctrl-C still stops a synchronous script.
 */
export function flushOnSignals(flush: () => void, drain: Drain | undefined): () => void {
  let state: 'waiting' | 'catching' | 'released' = 'waiting';

  // `process.kill` calls this. A signal that the process sends itself ends it before the call returns.
  const wrappedKill = aroundMethod('process._kill', (send, [target, signalNumber]) => {
    if (state === 'released' || ![pid, -pid, 0].includes(Number(target))) return send();
    const names = signalNames(signalNumber);
    const [signal] = names;
    if (!signal || HARMLESS_SIGNAL.test(signal) || names.some(hasListeners)) return send();
    flush();
    if (state !== 'catching' || !isCaught(signal)) return send();
    if (TERMINAL_SIGNALS.includes(signal)) leaveRawMode();
    stopCatching(signal);
    const result = send();
    // Process 1 of a container outlives the signal.
    startCatching(signal);
    return result;
  });

  let isDraining = false;

  function interceptSignal(signal: string): boolean {
    return interceptEvent(signal, (args, emit) => {
      // Only a real signal comes with its number.
      if (state !== 'catching' || typeof args[1] !== 'number') return emit(args);
      const deliver = (): unknown => {
        const hadListeners = emit(args);
        // Without a listener, it is sent again, through `_kill` above.
        if (!hadListeners) untraced(() => kill.call(process, pid, signal));
        return hadListeners;
      };
      // A second Ctrl-C does not wait.
      if (!drain || isDraining) return deliver();
      // The listeners wait too, because they may end the process at once.
      isDraining = true;
      // Process 1 of a container outlives a signal without a listener.
      void drain(!hasListeners(signal) && pid !== 1, DRAIN_TIMEOUT_MS).then(() =>
        process.nextTick(() => {
          isDraining = false;
          deliver();
        }),
      );
      return true;
    });
  }

  function start(): void {
    if (state !== 'waiting') return;
    if (startHooks.length === 0 || stopHooks.length === 0) return reportUnpatched('signal handlers', 'missing');
    // Without these two, a signal that we catch would never end the process.
    if (!wrappedKill || !CAUGHT_SIGNALS.every(interceptSignal)) return;
    state = 'catching';

    interceptEvent('removeListener', (args, emit) => {
      const hadListeners = emit(args);
      if (state === 'catching' && isCaught(args[0])) startCatching(args[0]);
      return hadListeners;
    });

    // A signal that came during the last synchronous code is delivered only if the event loop turns once more.
    let hasTurnedAgain = false;
    interceptEvent('beforeExit', (args, emit) => {
      if (state !== 'catching' || hasTurnedAgain || CAUGHT_SIGNALS.every(hasListeners)) {
        hasTurnedAgain = false;
        return emit(args);
      }
      setImmediate(() => (hasTurnedAgain = true));
      return false;
    });

    CAUGHT_SIGNALS.forEach(startCatching);
  }

  // Neither keeps the process alive. The immediate is sooner on a busy loop, and only the timer wakes an idle one.
  untraced(() => {
    setImmediate(start).unref();
    setTimeout(start, 0).unref();
  });

  return () => {
    if (state === 'catching') CAUGHT_SIGNALS.forEach(stopCatching);
    state = 'released';
  };
}

function signalNames(signalNumber: unknown): string[] {
  const { signals } = (require('node:os') as typeof import('node:os')).constants;
  return Object.entries(signals).flatMap(([name, number]) => (number === signalNumber ? name : []));
}

/** Catching a signal removes Node's default handler for good, so we reset the terminal in its place. */
function leaveRawMode(): void {
  const { isatty } = require('node:tty') as typeof import('node:tty');
  if (isatty(0) && process.stdin.isRaw) process.stdin.setRawMode(false);
}

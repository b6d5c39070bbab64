import { untraced } from '../../base/own-work';
import { wrapProcess } from './wrap-process';

const HELD_SIGNALS = ['SIGTERM', 'SIGINT'];
/** Those that do not end a Node process. */
const HARMLESS_SIGNAL = /^SIG(CHLD|CONT|INFO|PIPE|STOP|TSTP|TTIN|TTOU|URG|USR1|WINCH|XFSZ)$/;

const { setImmediate } = globalThis;
const { pid, kill } = process;
const { listenerCount } = Object.getPrototypeOf(process) as NodeJS.EventEmitter;

const isHeard = (event: string): boolean => listenerCount.call(process, event) > 0;
const isHeld = (event: unknown): event is string => HELD_SIGNALS.includes(event as string);

/**
 * Calls `flush` before a signal ends the process, and gives the function that stops this.
 *
 * Apps and libraries count the listeners of a signal to decide who ends the process, so we add none. Node catches a
 * signal from its own `newListener` hook until its `removeListener` hook finds no listener, and we call those hooks.
 */
export function holdSignals(flush: () => void): () => void {
  const startCatching = callerOfHooks('newListener');
  const stopCatching = callerOfHooks('removeListener');
  let isHolding = true;
  let hasTurnedAgain = false;

  function endBy(signal: string, send: () => unknown): unknown {
    flush();
    if (!isHeld(signal)) return send();
    leaveRawMode();
    stopCatching(signal);
    const result = send();
    // Process 1 of a container outlives the signal.
    if (isHolding) startCatching(signal);
    return result;
  }

  /** A signal that came during the last synchronous code shows only if the event loop turns once more. */
  function onBeforeExit(emit: () => unknown): unknown {
    if (hasTurnedAgain || HELD_SIGNALS.every(isHeard)) {
      hasTurnedAgain = false;
      return emit();
    }
    setImmediate(() => (hasTurnedAgain = true));
    return false;
  }

  wrapProcess('emit', (emit, [event, detail, signalNumber]) => {
    if (!isHolding) return emit();
    if (event === 'beforeExit') return onBeforeExit(emit);
    const hadListeners = emit();
    if (event === 'removeListener' && isHeld(detail)) startCatching(detail);
    // Only a real signal comes with its number. If nobody has heard it, we send it again, through `_kill` below.
    if (isHeld(event) && typeof signalNumber === 'number' && !hadListeners)
      untraced(() => kill.call(process, pid, event));
    return hadListeners;
  });

  // `process.kill` calls this. Without us, a signal that the process sends itself ends it before the call returns.
  wrapProcess('_kill', (send, [target, signalNumber]) => {
    if (!isHolding || ![pid, -pid, 0].includes(Number(target))) return send();
    const names = namesOf(signalNumber);
    const [signal] = names;
    return !signal || HARMLESS_SIGNAL.test(signal) || names.some(isHeard) ? send() : endBy(signal, send);
  });

  HELD_SIGNALS.forEach(startCatching);
  return () => {
    isHolding = false;
    HELD_SIGNALS.forEach(stopCatching);
  };
}

function namesOf(signalNumber: unknown): string[] {
  const { signals } = (require('node:os') as typeof import('node:os')).constants;
  return Object.entries(signals).flatMap(([name, number]) => (number === signalNumber ? name : []));
}

function callerOfHooks(event: 'newListener' | 'removeListener'): (signal: string) => void {
  const hooks = (process as NodeJS.EventEmitter).listeners(event);
  return (signal) => hooks.forEach((hook) => hook.call(process, signal, () => {}));
}

/** Node's own handler for these signals resets the terminal, and catching one removes that handler for good. */
function leaveRawMode(): void {
  const { isatty } = require('node:tty') as typeof import('node:tty');
  if (isatty(0) && process.stdin.isRaw) process.stdin.setRawMode(false);
}

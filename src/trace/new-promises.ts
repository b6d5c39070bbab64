// Puts a spy on every promise that is made during a call. Left on, the hook would slow every `await`.
import v8 from 'node:v8';
import type { AnyPromise } from './native-promise';
import { hasTakeListener, putSpyOn, removeSpy } from './promise-spy';

const { onInit } = v8.promiseHooks;

/** The calls under way that want the spies. Callers count in place, because on a full stack no function can. */
export const spiedCalls = { depth: 0 };

let made: AnyPromise[] = [];
let stopHook: (() => void) | undefined;

function noteNewPromise(promise: AnyPromise): void {
  try {
    // The hook outlives its call only where a full stack kept it from being stopped.
    if (spiedCalls.depth === 0) return stopSpying();
    made.push(promise);
    putSpyOn(promise);
  } catch {
    // The stack is full. Node would take a throw from here for an uncaught exception.
  }
}

export function startSpying(): void {
  stopHook ??= onInit(noteNewPromise) as () => void;
}

export function stopSpying(): void {
  stopHook?.();
  stopHook = undefined;
  for (const promise of made) if (!hasTakeListener(promise)) removeSpy(promise);
  made = [];
}

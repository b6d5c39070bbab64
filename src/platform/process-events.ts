// The one wrapper of `process.emit`. Listeners would not do: Node and libraries count them to decide what happens next.
import { type Method, patch, withPatch, wrapMethod } from './patch';

/** `args` start after the event's name. `emit` passes the event on, and says whether it had listeners. */
export type Interceptor = (args: unknown[], emit: (args: unknown[]) => unknown) => unknown;

const interceptors = new Map<unknown, Interceptor>();
let wrapper: Method | undefined;

function wrapEmit(original: Method): Method {
  const isInherited = !Object.hasOwn(process, 'emit');
  return {
    emit(this: unknown, ...all: unknown[]): unknown {
      // An inherited method is looked up each time, because `domain` replaces EventEmitter's `emit` when it loads.
      const emit: Method = isInherited ? Object.getPrototypeOf(process).emit : original;
      const event = all[0];
      const intercept = interceptors.get(event);
      if (!intercept) return Reflect.apply(emit, this, all);
      return intercept(all.slice(1), (args) => Reflect.apply(emit, this, [event, ...args]));
    },
  }.emit;
}

/** Runs `outer` around each `event` of the process, and around earlier interceptors. False if that cannot be done. */
export function interceptEvent(event: string, outer: Interceptor): boolean {
  wrapper ??= wrapMethod('process.emit', wrapEmit);
  const inner = interceptors.get(event);
  interceptors.set(event, inner ? (args, emit) => outer(args, (passed) => inner(passed, emit)) : outer);
  return wrapper !== undefined;
}

/** Calls `observer` before the listeners of each `event`. */
export function observeEvent(event: string, observer: (...args: unknown[]) => void): void {
  interceptEvent(event, (args, emit) => {
    observer(...args);
    return emit(args);
  });
}

/** Runs `work` with our wrapper as `process.emit`, even if a library has since replaced or removed it. */
export function withOurEmit(work: () => void): void {
  if (process.emit === wrapper) work();
  else withPatch('process.emit', wrapper, work);
}

const exitListeners: Array<() => void> = [];

/** Calls `listener` on the `exit` event. All such listeners share one listener of the process. */
export function addExitListener(listener: () => void): void {
  if (exitListeners.push(listener) > 1) return;
  patch('process.on(exit)', () => process.prependListener('exit', () => exitListeners.forEach((each) => each())));
}

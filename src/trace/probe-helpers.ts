// The functions that probes call. Each also works without a call, which is how a probe that is off runs.
import { isObject } from '../values/objects';
import type { AnyFunction } from './call';
import type { RunningCall } from './running-call';

type MaybeCall = RunningCall | undefined;
/** What a loop or `yield*` does after each step of an iterator. */
type Suspension = 'await' | 'yield' | 'async yield';
type Members = Record<PropertyKey, unknown>;

const { apply, defineProperty } = Reflect;
const { captureStackTrace } = Error;

/**
 * Above an uncaught error Node quotes the line that threw it last, which would blame us for the app's crash.
 * It quotes no line that holds these words, and a comment would not survive the bundler.
 */
export function fail(call: MaybeCall, error: unknown): never {
  call?.fail(error);
  throw [error, 'node-do-not-add-exception-line'][0];
}

/** Lets `pattern` fail on `value` as a parameter, because V8 words the error differently for a declaration. */
function destructure(pattern: AnyFunction, value: unknown, caller: (...args: never[]) => unknown = destructure): void {
  try {
    pattern(value);
  } catch (error) {
    captureStackTrace(error as Error, caller);
    fail(undefined, error);
  }
}

function checkIterable(pattern: AnyFunction, value: unknown): void {
  const isIterable = Array.isArray(value) || Symbol.iterator in Object(value);
  if (!isIterable) destructure(pattern, value, checkIterable);
}

function suspendAfter(call: RunningCall, suspension: Suspension, value: unknown): unknown {
  if (suspension !== 'yield') return call.suspend(value, suspension === 'async yield');
  call.pause();
  return value;
}

/** Runs each step of `iterator` in the call's context, and leaves that before the body is suspended. */
function adaptIterator(call: RunningCall, iterator: Members, suspension: Suspension, isSync: boolean): object {
  // `for await` awaits the values of a sync iterator, and not its results.
  const awaitsValues = isSync && suspension !== 'yield';
  const stepFor = (name: string): unknown => {
    call.resume();
    const step = iterator[name];
    if (typeof step !== 'function')
      return name === 'next' || !awaitsValues ? step : suspendAfter(call, suspension, step);
    return (...args: unknown[]): unknown => {
      call.resume();
      if (!awaitsValues) return suspendAfter(call, suspension, apply(step, iterator, args));
      try {
        const result: unknown = apply(step, iterator, args);
        if (!isObject(result)) return result;
        const { done, value } = result as IteratorResult<unknown>;
        return { done, value: call.toPromise(value) };
      } finally {
        suspendAfter(call, suspension, undefined);
      }
    };
  };
  return {
    get next() {
      return stepFor('next');
    },
    get return() {
      return stepFor('return');
    },
    get throw() {
      return stepFor('throw');
    },
  };
}

function iterate(call: MaybeCall, suspension: Suspension, iterable: unknown): unknown {
  if (call === undefined || iterable === undefined || iterable === null) return iterable;
  const opener = (key: symbol): unknown => {
    const open = (iterable as Members)[key];
    if (typeof open !== 'function') return open;
    return (): unknown => {
      const iterator: unknown = apply(open, iterable, []);
      return isObject(iterator)
        ? adaptIterator(call, iterator as Members, suspension, key === Symbol.iterator)
        : iterator;
    };
  };
  return {
    get [Symbol.asyncIterator]() {
      return opener(Symbol.asyncIterator);
    },
    get [Symbol.iterator]() {
      return opener(Symbol.iterator);
    },
  };
}

const { dispose, asyncDispose } = Symbol as unknown as { dispose: symbol; asyncDispose: symbol };

/** What `await using` disposes of in place of `resource`, so that the call sees the `await` that follows. */
function disposable(call: MaybeCall, resource: unknown): unknown {
  if (call === undefined) return resource;
  if (resource === undefined || resource === null) return { [asyncDispose]: () => call.suspend(undefined, false) };
  const asyncMethod = isObject(resource) ? (resource as Members)[asyncDispose] : undefined;
  const method = asyncMethod ?? (isObject(resource) ? (resource as Members)[dispose] : undefined);
  if (typeof method !== 'function') return resource;
  const disposeSync = async (): Promise<void> => void apply(method, resource, []);
  return {
    [asyncDispose](): unknown {
      call.resume();
      return call.suspend(asyncMethod ? apply(method, resource, []) : disposeSync(), false);
    },
  };
}

export const probeHelpers = {
  fail,
  destructure,
  checkIterable,
  iterate,
  disposable,

  /** Keeps V8 from naming a function after the variable that records a result. */
  same: (value: unknown): unknown => value,

  named(fn: AnyFunction, name: string): AnyFunction {
    defineProperty(fn, 'name', { value: name });
    return fn;
  },

  /** Evaluates the parameters of a generator function. That happens at the call, before its span would start. */
  bind(call: MaybeCall, parameters: AnyFunction, args: unknown[]): unknown {
    try {
      if (call?.callback) call.replaceCallbackIn(args, 0);
      return apply(parameters, undefined, args);
    } catch (error) {
      fail(call, error);
    }
  },

  await: (call: MaybeCall, value: unknown): unknown => (call === undefined ? value : call.suspend(value, false)),

  awaited(call: MaybeCall, value: unknown): unknown {
    call?.resumeAfterAwait();
    return value;
  },

  yield: (call: MaybeCall, value: unknown): unknown => (call === undefined ? value : call.suspend(value, true)),

  pause(call: MaybeCall, value: unknown): unknown {
    call?.pause();
    return value;
  },

  resume(call: MaybeCall, value: unknown): unknown {
    call?.resume();
    return value;
  },

  /** Declared after a `using`, so that it is disposed of first, also when an `await` has been rejected. */
  resumer: (call: MaybeCall): object | undefined => call && { [dispose]: () => call.resume() },
};

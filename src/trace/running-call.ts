// Follows the body of a traced function: keeps the call's context active while the body runs, and only then, and
// decides when the call ends. Probes and wrappers both drive it.
import { types } from 'node:util';
import type { Context } from '@opentelemetry/api';
import { ownWork } from '../base/own-work';
import { disguise } from '../platform/disguise';
import { isObject, propertyOf } from '../values/objects';
import { type AnyFunction, Call } from './call';
import { DeferredSpan, noteWaiting } from './deferred-span';
import { type Plan, reportFault } from './plan';
import { NativePromise, isPlainPromise, nativeThen, spying, startSpying, stopSpying } from './promise-spy';
import type { ContextToken } from './telemetry';
import { watchPromise, watchThenable } from './watch-promise';

export type FunctionKind = 'sync' | 'async' | 'generator';

const { apply } = Reflect;
const { keys } = Object;
const { isPromise } = types;
const nativeResolve = NativePromise.resolve;

const SHALLOW_DEPTH = 64;
const CHECK_EVERY = 8;
const NOT_SET = -1;

/** The traced calls on the stack. A call restores the number that it found, because at an overflow some never exit. */
let depth = 0;
let filler: undefined[] | undefined;
const ignore = (): void => {};

/**
 * Throws V8's own RangeError unless 64 KiB of stack are free. An overflow inside a promise hook ends the process, where
 * the app would have got an error to catch. Asking takes 5 µs, so it is done only now and then.
 */
function ensureStackRoom(): void {
  if (depth >= SHALLOW_DEPTH && depth % CHECK_EVERY === 0)
    apply(ignore, undefined, (filler ??= Array.from({ length: 8192 })));
}

const NEVER_SETTLES = { then: ignore };

export class RunningCall extends Call {
  /** Under `endOn: "callback"`: what the body gets in place of its last function argument. */
  callback: AnyFunction | undefined = undefined;
  private callbackIndex = NOT_SET;
  private hasStarted = false;
  private isRunning = false;
  private failure: { readonly error: unknown } | undefined = undefined;
  private token: ContextToken | undefined = undefined;
  /** The context that the body had when it was last suspended. */
  private suspendedIn: Context | undefined = undefined;
  /** Not set after a completed `await`: the body then runs in a microtask of its own, with no caller below it. */
  private outerDepth = NOT_SET;
  private outerSpyDepth = NOT_SET;
  private spyGeneration = NOT_SET;

  constructor(
    plan: Plan,
    self: unknown,
    args: readonly unknown[],
    private readonly kind: FunctionKind,
  ) {
    super(plan, self, args);
  }

  /** Starts the call, with its body about to run. */
  begin(): void {
    ensureStackRoom();
    this.startOnce();
    const { plan } = this;
    this.uncountedAtStart = plan.backOff?.uncountedTime(this.startedAt);
    // The spies cost about as much as the span, so they serve a function's first call and functions that return promises.
    const wantsSpies = this.kind === 'sync' && plan.expectsPromise && plan.rule.endOn !== 'return';
    if (wantsSpies && this.callback === undefined && this.needsOutcome()) {
      this.outerSpyDepth = spying.depth++;
      this.spyGeneration = spying.generation;
      startSpying();
    }
    this.outerDepth = depth++;
    this.enterContext();
  }

  /** At the call of a generator function, whose span otherwise starts with its body. Returns the call, unless it is over. */
  beforeFirstStep(): this | undefined {
    const { endOn } = this.plan.rule;
    if (endOn !== 'return' && !(endOn === 'callback' && this.args.some((arg) => typeof arg === 'function')))
      return this;
    this.startOnce();
    if (endOn === 'return') this.end(false, undefined);
    return this.ended ? undefined : this;
  }

  private startOnce(): void {
    if (this.hasStarted) return;
    this.hasStarted = true;
    this.start();
    if (this.plan.rule.endOn === 'callback' && (this.context !== undefined || this.needsOutcome())) this.wrapCallback();
  }

  private wrapCallback(): void {
    const { args, parent, plan } = this;
    this.callbackIndex = args.findLastIndex((arg) => typeof arg === 'function');
    const original = args[this.callbackIndex] as AnyFunction | undefined;
    if (original === undefined) return;
    this.callback = new Proxy(original, {
      apply: (_, self: unknown, values: unknown[]): unknown => {
        this.end(Boolean(values[0]), values[0] || values[1]);
        const token = parent && plan.telemetry.enter(parent);
        try {
          return apply(original, self, values);
        } finally {
          if (token) plan.telemetry.leave(token);
        }
      },
    });
    disguise(this.callback, original);
  }

  /** What the body gets as the argument at `index`. */
  argument(index: number, value: unknown): unknown {
    return index === this.callbackIndex ? this.callback : value;
  }

  /** As `argument`, for a rest parameter or `arguments`, whose first item is the argument at `offset`. */
  replaceCallbackIn(list: unknown[], offset: number): void {
    if (this.callbackIndex >= offset) list[this.callbackIndex - offset] = this.callback;
  }

  private enterContext(): void {
    this.isRunning = true;
    if (this.context === undefined) return;
    try {
      this.token = this.plan.telemetry.enter(this.suspendedIn ?? this.context);
    } catch (error) {
      reportFault(this.plan, error);
    }
  }

  private leaveContext(): void {
    const { token, span } = this;
    this.isRunning = false;
    if (this.outerDepth !== NOT_SET) depth = this.outerDepth;
    this.outerDepth = NOT_SET;
    this.token = this.uncountedAtStart = undefined;
    if (token === undefined) return;
    this.plan.telemetry.leave(token);
    if (!this.ended && span instanceof DeferredSpan) noteWaiting(span);
  }

  /** The body runs again, and a caller may be below it. */
  resume(): void {
    if (this.isRunning) return;
    if (!this.hasStarted) return this.begin();
    this.outerDepth = depth++;
    this.enterContext();
  }

  /** The body runs again after an `await` that has completed. */
  resumeAfterAwait(): void {
    if (!this.isRunning) this.enterContext();
  }

  /** The body is about to give way to its caller. */
  pause(): void {
    if (!this.isRunning) return;
    if (this.token !== undefined) this.suspendedIn = this.activeContext();
    if (this.plan.rule.endOn === 'return') this.end(false, undefined);
    this.leaveContext();
  }

  private activeContext(): Context | undefined {
    ownWork.depth++;
    try {
      return this.plan.telemetry.activeContext();
    } catch {
      return undefined;
    } finally {
      ownWork.depth--;
    }
  }

  /** The body is about to await `value`, or `yields` it from an async generator. Returns what to await in its place. */
  suspend(value: unknown, yields: boolean): unknown {
    if (!this.isRunning || (!yields && this.outerDepth === NOT_SET)) return value;
    const awaited = this.toPromise(value);
    this.pause();
    return awaited;
  }

  /** Does the first half of `await` while the context is active, so that a query that `then` starts is a child. */
  toPromise(value: unknown): unknown {
    const isPlain = !isObject(value) || (isPromise(value) && isPlainPromise(value));
    return isPlain ? value : apply(nativeResolve, NativePromise, [value]);
  }

  fail(error: unknown): void {
    // Only a flush needs the error later, and a context may keep this call for long.
    this.failure = { error: this.flushes ? error : undefined };
    this.startOnce();
    // An async function returns its promise, whatever its body throws.
    if (this.kind === 'async' && this.plan.rule.endOn === 'return') this.end(false, undefined);
    else this.end(true, error);
  }

  /** The body is done. `instance` is what `new` has made. If this gives a promise, the caller gets that one. */
  exit(result: unknown, instance?: unknown): Promise<unknown> | undefined {
    try {
      if (this.waitsForFlush(result)) return this.afterFlush(result);
      if (this.failure !== undefined || this.callback !== undefined) return undefined;
      if (this.kind !== 'sync') this.end(false, result);
      else this.endSync(instance && !isObject(result) ? instance : result);
      return undefined;
    } finally {
      if (this.outerSpyDepth !== NOT_SET && (spying.depth = this.outerSpyDepth) === 0) stopSpying();
      this.leaveContext();
      this.suspendedIn = undefined;
    }
  }

  /** The app's SDK sends while the event loop runs, so only a promise can wait for it. */
  private waitsForFlush(result: unknown): boolean {
    if (!this.flushes || this.callback !== undefined || !this.plan.telemetry.hasAppSdk?.()) return false;
    if (this.kind !== 'sync') return this.kind === 'async';
    // A promise with a class or properties of its own must stay the same object.
    return this.failure === undefined && isPromise(result) && isPlainPromise(result) && keys(result).length === 0;
  }

  private async afterFlush(result: unknown): Promise<unknown> {
    try {
      if (this.failure !== undefined) throw this.failure.error;
      if (this.plan.rule.endOn === 'return') this.end(false, result);
      const value = await result;
      this.end(false, value);
      return value;
    } catch (error) {
      this.end(true, error);
      throw error;
    } finally {
      await this.flushed;
    }
  }

  private endSync(result: unknown): void {
    const { plan } = this;
    plan.expectsPromise = plan.hasReturnedPromise;
    if (plan.rule.endOn === 'return' || !isObject(result)) return this.end(false, result);
    ownWork.depth++;
    try {
      this.endWithObject(result);
    } catch (error) {
      reportFault(plan, error);
      this.end(false, undefined);
    } finally {
      ownWork.depth--;
    }
  }

  private endWithObject(result: object): void {
    const { plan } = this;
    const isNative = isPromise(result);
    // Calling then() starts a Knex query, so it is done only on request, or for a library that has replaced `Promise`.
    const mayWait = plan.rule.endOn === 'thenable' || (!isNative && isOfGlobalPromise(result));
    const then = mayWait ? propertyOf(result, 'then') : undefined;
    // A subclass of Promise may have a lazy `then` of its own.
    const isForeign =
      typeof then === 'function' && (!isNative || (result instanceof NativePromise && then !== nativeThen));
    if (isNative && !isForeign) plan.expectsPromise = plan.hasReturnedPromise = true;
    if (!(isNative || isForeign) || !this.needsOutcome()) this.end(false, result);
    else if (isForeign) watchThenable(this, result, then as AnyFunction);
    else watchPromise(this, result as Promise<unknown>, this.spyGeneration === spying.generation);
  }

  /** The body of an async function is done. If it returns a thenable, this gives the one to return in its place. */
  exitAsync(result: unknown): object | undefined {
    const isOver = this.failure !== undefined || !isObject(result) || this.plan.rule.endOn === 'return';
    if (isOver || this.waitsForFlush(result)) return this.exit(result);
    let adapter: object | undefined;
    try {
      adapter = this.adapt(result);
    } catch (error) {
      this.fail(error);
      throw error;
    } finally {
      if (adapter === undefined) this.exit(result);
      else this.pause();
    }
    return adapter;
  }

  /** A thenable that settles as `value` does, in the same microtasks, and ends the call just before. */
  private adapt(value: unknown): object | undefined {
    const then: unknown = isObject(value) ? (value as PromiseLike<unknown>).then : undefined;
    if (typeof then !== 'function') return undefined;
    return {
      then: (resolve: AnyFunction, reject: AnyFunction) => this.follow(value, then as AnyFunction, resolve, reject),
    };
  }

  private follow(thenable: unknown, then: AnyFunction, resolve: AnyFunction, reject: AnyFunction): void {
    const isPlain = then === nativeThen && isPromise(thenable) && isPlainPromise(thenable);
    // V8 finds the `at async` frames of an error by following promises up to a `resolve`. That one must never be called.
    const next = isPlain ? NEVER_SETTLES : undefined;
    let isSettled = false;
    const onReason = (reason: unknown): unknown => {
      if (!isSettled) this.end(true, reason);
      isSettled = true;
      reject(reason);
      return next;
    };
    const onValue = (value: unknown): unknown => {
      if (isSettled) return next;
      let adapter: object | undefined;
      try {
        adapter = isPlain ? undefined : this.adapt(value);
      } catch (error) {
        return onReason(error);
      }
      isSettled = true;
      if (adapter === undefined && this.callback === undefined) this.end(false, value);
      resolve(adapter ?? value);
      return next;
    };
    if (isPlain) return void apply(nativeThen, apply(then, thenable, [onValue, onReason]), [resolve]);
    this.resume();
    try {
      apply(then, thenable, [onValue, onReason]);
    } catch (error) {
      onReason(error);
    } finally {
      this.pause();
    }
  }
}

function isOfGlobalPromise(value: object): boolean {
  const type: unknown = globalThis.Promise;
  return type !== NativePromise && typeof type === 'function' && value instanceof type;
}

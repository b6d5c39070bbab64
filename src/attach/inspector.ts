// A session with V8's inspector from inside the process. It needs no port, and answers synchronously.
import { type Debugger, type Runtime, Session } from 'node:inspector';
import { withPatch } from '../platform/patch';
import { ATTACH_KEY } from '../platform/patch-table';
import { BUILTIN_LOADER } from './protocol';

export type Variables = Readonly<Record<string, unknown>>;

interface Internals {
  readonly internalProperties?: ReadonlyArray<{ readonly name: string; readonly value?: Runtime.RemoteObject }>;
}

export class Inspector {
  readonly session = new Session();
  /** Values pass between our code and the protocol through this object. */
  private readonly box: { value: unknown } = { value: undefined };
  private readonly boxId: string | undefined;

  constructor() {
    this.session.connect();
    const expression = `${BUILTIN_LOADER}('node:process')[Symbol.for(${JSON.stringify(ATTACH_KEY.description)})]`;
    this.boxId = withPatch('process[otel-nocode.attach]', this.box, () =>
      this.post<Runtime.EvaluateReturnType>('Runtime.evaluate', { expression, includeCommandLineAPI: true }),
    ).result.objectId;
  }

  post<Result = unknown>(method: string, params: object = {}): Result {
    let outcome: { error: Error | null; result: unknown } | undefined;
    this.session.post(method, params, (error, result) => (outcome = { error, result }));
    if (!outcome || outcome.error) throw outcome?.error ?? new Error(`the inspector did not answer ${method}`);
    return outcome.result as Result;
  }

  private callOnBox(functionDeclaration: string, ...args: Runtime.CallArgument[]): Runtime.RemoteObject {
    const params = { objectId: this.boxId, functionDeclaration, arguments: args };
    return this.post<Runtime.CallFunctionOnReturnType>('Runtime.callFunctionOn', params).result;
  }

  idOf(value: object): string | undefined {
    this.box.value = value;
    return this.callOnBox('function () { return this.value; }').objectId;
  }

  valueOf({ objectId }: Runtime.RemoteObject): unknown {
    this.callOnBox('function (value) { this.value = value; }', { objectId });
    return this.box.value;
  }

  private internalOf(fn: object, name: string): Runtime.RemoteObject | undefined {
    const params = { objectId: this.idOf(fn), ownProperties: true };
    return this.post<Internals>('Runtime.getProperties', params).internalProperties?.find((each) => each.name === name)
      ?.value;
  }

  /** The script in which `fn` is written. A proxy, a bound function and a native one have none. */
  scriptIdOf(fn: object): string | undefined {
    return (this.internalOf(fn, '[[FunctionLocation]]')?.value as Debugger.Location | undefined)?.scriptId;
  }

  /** A copy of the variables that `fn` closes over. V8 keeps only those that some function of the file uses. */
  variablesAround(fn: object): Variables {
    const list = this.internalOf(fn, '[[Scopes]]');
    const scopes = (list ? this.valueOf(list) : []) as ArrayLike<{ description: string; object: Variables }>;
    const ofFile = Array.from(scopes).filter(({ description }) => /^(Closure|Module)/.test(description));
    return Object.assign(Object.create(null), ...ofFile.map(({ object }) => object)) as Variables;
  }

  /** Optimized code may have a variable's old value built in. Starting precise coverage throws all such code away. */
  discardOptimizedCode(): void {
    // Stopping would end the process's own coverage, under which such code is not made.
    if (process.env.NODE_V8_COVERAGE) return;
    this.post('Profiler.enable');
    this.post('Profiler.startPreciseCoverage', { callCount: false, detailed: false });
    this.post('Profiler.stopPreciseCoverage');
    this.post('Profiler.disable');
  }
}

// Traces the planned files and undoes that, in steps between which the app goes on with its work.
import { syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import { performance } from 'node:perf_hooks';
import { inNodeModules } from '../match/disk';
import { type Script, ScriptDebugger } from './debugger';
import { type FileRoots, exportedFunctions } from './find-functions';
import { Inspector, type Variables } from './inspector';
import { commonJsModules, moduleOf, requiresAny } from './loaded-modules';
import { isSafeToRead, readProperty } from './properties';
import type { FunctionStatus, PlannedFile } from './protocol';
import { type Entry, TracedFunctions, type Wrapped } from './traced-functions';
import { tracing } from './tracing';
import { VariableReplacer, mentionsOf } from './variables';

/** The debugger slows the app only while it works, so the wait for calls counts that time alone. */
const MAX_BUSY_WAIT_MS = 1500;
const MAX_BUSY_WAIT_FOR_ESSENTIALS_MS = 10_000;
const POLL_MS = 20;
const MAX_STEP_MS = 10;
/** Discarding optimized code is slow, so it waits this long for the variables of further files. */
const SETTLE_MS = 150;

export interface TracerEvents {
  onStatus(functions: FunctionStatus[]): void;
  onRest(name: string): void;
  onFailure(error: unknown): void;
}

interface OpenFile {
  readonly planned: PlannedFile;
  readonly module: FileRoots['module'];
}

const sleep = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms).unref());
const busyTime = (): number => performance.eventLoopUtilization().active;

export class Tracer {
  private readonly inspector = new Inspector();
  private readonly scripts = new ScriptDebugger(this.inspector);
  private readonly functions: TracedFunctions;
  private readonly variables: VariableReplacer;
  private readonly files = new Map<string, OpenFile>();
  /** The functions that each script was last seen to have in its variables, by the script's id. */
  private readonly awaited = new Map<string, readonly Entry[]>();
  private hasBuiltins = false;
  private hasNews = true;
  private isStopped = false;
  private stepStart = performance.now();

  constructor(private readonly events: TracerEvents) {
    this.functions = new TracedFunctions(events.onRest);
    const wrapperOf = (value: unknown): object | undefined => this.functions.entryOf(value)?.wrapper;
    this.variables = new VariableReplacer(this.inspector, this.scripts, wrapperOf, events.onFailure);
  }

  async loadedFiles(listsModules: boolean): Promise<string[]> {
    if (listsModules) await this.scripts.enable();
    this.scripts.disable();
    const modules = [...this.scripts.byFile.values()].filter(({ isModule }) => isModule);
    // The sources of a bundle are known only through their probes.
    const probed = tracing.probedFunctions().flatMap(({ names }) => names.map(({ via }) => via));
    return [
      ...new Set([...commonJsModules().map(({ filename }) => filename), ...modules.map(({ file }) => file), ...probed]),
    ];
  }

  /** Lets the app run if this step has taken long. Says whether to go on. */
  private async yieldToApp(): Promise<boolean> {
    if (performance.now() - this.stepStart > MAX_STEP_MS) {
      await sleep(1);
      this.stepStart = performance.now();
    }
    return !this.isStopped;
  }

  private async forEach<T>(items: Iterable<T>, step: (item: T) => void): Promise<void> {
    for (const item of items) if (await this.yieldToApp()) tracing.untraced(() => step(item));
  }

  async start(planned: readonly PlannedFile[]): Promise<void> {
    for (const each of planned) {
      if (!(await this.yieldToApp())) return;
      this.files.set(each.file, {
        planned: each,
        module: await moduleOf(each.file, this.scripts.byFile.get(each.file)),
      });
    }
    if (!this.isStopped) this.functions.useProbes(new Set(this.files.keys()));
    await this.forEach(this.files.values(), ({ planned, module }) =>
      this.functions.search(planned, { module, variables: undefined }),
    );
    this.hasBuiltins = planned.some(({ file }) => !path.isAbsolute(file));
    if (this.hasBuiltins) syncBuiltinESMExports();
    const importers = await this.replaceReexports();

    const wrapped = [...this.functions.wrapped];
    const hasWaiting = planned.some(({ file }) => this.functions.waitingIn(file).length > 0);
    if (!this.isStopped && (hasWaiting || importers.length > 0 || wrapped.some(({ needsVariable }) => needsVariable))) {
      await this.scripts.enable();
      await this.requestPauses(importers);
      if (!this.isStopped) await this.waitForPauses();
    }
    if (!this.isStopped) this.functions.stopWaiting();
    // The limit of spans may be reached before the search is over. Then only what is traced is certain.
    const statuses = this.functions.statuses().filter(({ state }) => !this.isStopped || state === 'traced');
    if (!this.isStopped || statuses.length > 0) this.events.onStatus(statuses);
  }

  /** Replaces each export that is a wrapped function. Gives the app's files that may have taken one into a variable. */
  private async replaceReexports(): Promise<NodeJS.Module[]> {
    const isExport = ({ names }: Wrapped): boolean => names.some((name) => name.exported && name.segments.length === 1);
    if (![...this.functions.wrapped].some(isExport)) return [];
    const modules = commonJsModules();
    const exporters = new Set<unknown>([...this.files.values()].map(({ module }) => module));
    await this.forEach(modules, (module) => {
      const { exports } = module;
      const isList = Array.isArray(exports) || ArrayBuffer.isView(exports) || module.filename.endsWith('.json');
      const keys = isSafeToRead(exports) && !isList ? Object.getOwnPropertyNames(exports) : [];
      const replaced = keys.filter((key) => this.functions.replaceProperty(exports, key));
      if (this.functions.replaceProperty(module, 'exports') || replaced.length > 0) exporters.add(module);
    });
    // Node does not note who has required a built-in.
    return modules.filter(
      (module) => requiresAny(module, exporters) || (this.hasBuiltins && !inNodeModules(module.filename)),
    );
  }

  private variablesOf(script: Script, module: FileRoots['module']): Variables | undefined {
    for (const value of exportedFunctions({ module, variables: undefined })) {
      const fn = this.functions.unwrapped(value);
      if (this.inspector.scriptIdOf(fn) === script.id) return this.inspector.variablesAround(fn);
    }
    return undefined;
  }

  private async requestPauses(importers: readonly NodeJS.Module[]): Promise<void> {
    const known = new Map<Script, Variables | undefined>();
    await this.forEach(this.files.values(), ({ planned, module }) => {
      const script = this.scripts.byFile.get(planned.file);
      if (!script || planned.functions.length === 0) return;
      const variables = this.variablesOf(script, module);
      known.set(script, variables);
      if (variables) this.functions.search(planned, { module, variables });
    });
    // An export of an ES module is a variable of the file that declares it, which may be another one.
    await this.forEach(this.functions.wrapped, ({ original, needsVariable }) => {
      const script = needsVariable ? this.scripts.byId.get(this.inspector.scriptIdOf(original) ?? '') : undefined;
      if (script && !known.get(script)) known.set(script, this.inspector.variablesAround(original));
    });
    const exportNames = [...this.functions.wrapped].flatMap(({ names }) =>
      names.flatMap(({ exported, segments }) => (exported && segments.length === 1 ? segments : [])),
    );
    const mentionsExport = mentionsOf(exportNames);
    await this.forEach(importers, (module) => {
      const script = this.scripts.byFile.get(module.filename);
      if (!script || known.has(script)) return;
      const variables = this.variablesOf(script, module);
      if (variables || this.scripts.sourceOf(script).search(mentionsExport) >= 0) known.set(script, variables);
    });
    await this.forEach(known, ([script, variables]) => this.requestPause(script, variables, exportNames));
  }

  private requestPause(script: Script, variables: Variables | undefined, exportNames: readonly string[]): void {
    const { functions } = this;
    const open = this.files.get(script.file);
    // `export default` with an expression makes a variable of this name.
    const hidden = (): Variables =>
      script.isModule ? { '.default': readProperty(open?.module.exports, 'default')?.value } : {};
    // An import follows the variable that it comes from.
    const isDeclaredHere = ({ original, names }: Wrapped): boolean =>
      !script.isModule || names[0]?.via === script.file || this.inspector.scriptIdOf(original) === script.id;
    const held = Object.entries({ ...variables, ...hidden() }).filter(([, value]) => {
      const entry = functions.entryOf(value);
      return entry && isDeclaredHere(entry);
    });
    const waiting = functions.waitingIn(script.file);
    if (variables && held.length === 0) return;
    const entries = held.flatMap(([, value]) => functions.entryOf(value) ?? []);
    for (const entry of entries) if (entry.state !== 'traced') entry.state = 'waiting';
    this.awaited.set(script.id, [...entries, ...waiting]);
    const unknown = [...waiting.flatMap(({ names }) => names[0]?.segments[0] ?? []), ...exportNames];
    this.variables.request({
      script,
      hidden,
      hints: variables ? held.map(([name]) => name) : unknown,
      onVariables(current) {
        if (open) tracing.untraced(() => functions.search(open.planned, { module: open.module, variables: current }));
      },
      onReplaced: (original) => void ((functions.entryOf(original) as Wrapped).state = 'traced'),
      onDone: () => void (this.hasNews = true),
    });
  }

  private async waitForPauses(): Promise<void> {
    const { variables } = this;
    while ((await this.yieldToApp()) && variables.setNextBreakpoint());
    const busyAtStart = busyTime();
    const mayWait = (busyMs: number): boolean =>
      busyMs < MAX_BUSY_WAIT_MS || (busyMs < MAX_BUSY_WAIT_FOR_ESSENTIALS_MS && this.functions.lacksEssentials());
    let settledAt = performance.now() + SETTLE_MS;
    while (!this.isStopped && variables.waiting.size > 0 && mayWait(busyTime() - busyAtStart)) {
      await sleep(POLL_MS);
      if (!this.hasNews) settledAt = performance.now() + SETTLE_MS;
      if (this.isStopped || performance.now() < settledAt || variables.waiting.size === 0) continue;
      this.hasNews = false;
      this.discardOptimizedCode();
      this.events.onStatus(this.functions.statuses());
    }
    this.scripts.disable();
    if (this.isStopped) return;
    for (const { script } of variables.waiting.values()) {
      for (const entry of this.awaited.get(script.id) ?? []) {
        if (entry.state === 'traced') entry.missedIn.add(script.file);
        else entry.state = 'not called';
      }
    }
    await sleep(1);
    this.discardOptimizedCode();
  }

  private discardOptimizedCode(): void {
    if (this.variables.hasChanged) this.inspector.discardOptimizedCode();
    this.variables.hasChanged = false;
  }

  /** No call is traced after this. It is safe inside a call of the app's. */
  mute(): void {
    this.isStopped = true;
    this.functions.mute();
  }

  /** Puts every property back, after `mute`. */
  stop(): void {
    this.variables.waiting.clear();
    this.functions.undo();
    if (this.hasBuiltins) syncBuiltinESMExports();
    this.scripts.disable();
  }

  /** Puts the variables back, after `stop`. */
  async close(): Promise<void> {
    try {
      if (!this.variables.hasReplaced) return;
      await this.scripts.enable();
      this.variables.restore((value) => this.functions.originalOf(value));
      this.scripts.disable();
      await sleep(1);
      this.discardOptimizedCode();
    } finally {
      this.scripts.close();
      this.inspector.session.disconnect();
    }
  }
}

// V8's debugger, for the list of scripts and for short pauses. While it is on, async code runs several times slower.
import { once } from 'node:events';
import type { Debugger } from 'node:inspector';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { unlessFails } from '../base/files';
import type { Inspector } from './inspector';

export interface Script {
  readonly id: string;
  readonly url: string;
  readonly file: string;
  readonly isModule: boolean;
}

type ParsedScript = Debugger.ScriptParsedEventDataType & { readonly embedderName?: string };

const THREAD_START_TIMEOUT_MS = 10_000;

export class ScriptDebugger {
  /** Gets the innermost frame of each pause. It runs inside the app's call, and must not throw. */
  onPause: ((frame: Debugger.CallFrame) => void) | undefined;
  readonly byId = new Map<string, Script>();
  readonly byFile = new Map<string, Script>();
  private isEnabled = false;
  private watchdog: Worker | undefined;
  private readonly isPaused = new Int32Array(new SharedArrayBuffer(4));

  constructor(private readonly inspector: Inspector) {
    const { session } = inspector;
    session.on('Debugger.scriptParsed', ({ params }) => this.addScript(params));
    session.on('Debugger.resumed', () => this.setPaused(0));
    session.on('Debugger.paused', ({ params: { callFrames } }) => {
      if (callFrames[0]) this.onPause?.(callFrames[0]);
      this.setPaused(1);
    });
  }

  private setPaused(value: number): void {
    Atomics.store(this.isPaused, 0, value);
    Atomics.notify(this.isPaused, 0);
  }

  /** `embedderName` is what Node has loaded. A `sourceURL` comment changes `url`, and may name a file that it has not. */
  private addScript({ scriptId, embedderName: url = '', isModule = false }: ParsedScript): void {
    if (this.byId.has(scriptId)) return;
    const file = url.startsWith('file:') ? unlessFails(() => fileURLToPath(url)) : url;
    if (file === undefined || !path.isAbsolute(file)) return;
    const script = { id: scriptId, url, file, isModule };
    this.byId.set(scriptId, script);
    // Loaders put stand-ins under a file's URL with a query. Of two loads of a file, the later is the one in use.
    const known = this.byFile.get(file);
    const rank = (each: Script): number => (each.url.includes('?') ? 0 : 2 ** 31) + Number(each.id);
    if (!known || rank(script) > rank(known)) this.byFile.set(file, script);
  }

  private async startWatchdog(): Promise<void> {
    // With the process's own flags and variables, its preloads would run in the thread.
    const options = { workerData: this.isPaused, execArgv: [], env: {} };
    const worker = (this.watchdog = new Worker(path.join(__dirname, 'pause-watchdog.js'), options));
    const ready = once(worker, 'message', { signal: AbortSignal.timeout(THREAD_START_TIMEOUT_MS) });
    worker.on('error', () => this.disable()).unref();
    await ready;
  }

  async enable(): Promise<void> {
    if (!this.watchdog) await this.startWatchdog();
    if (this.isEnabled) return;
    this.inspector.post('Debugger.enable');
    this.isEnabled = true;
  }

  /** Also removes all breakpoints. */
  disable(): void {
    if (this.isEnabled) this.inspector.post('Debugger.disable');
    this.isEnabled = false;
  }

  close(): void {
    this.disable();
    void this.watchdog?.terminate();
  }

  /** The text that the process runs, which a loader may have compiled. */
  sourceOf({ id }: Script): string {
    return this.inspector.post<Debugger.GetScriptSourceReturnType>('Debugger.getScriptSource', { scriptId: id })
      .scriptSource;
  }
}

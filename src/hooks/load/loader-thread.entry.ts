// Runs on Node's thread for loader hooks, in versions without a sound `registerHooks`.
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { Aim } from '../match/targets';
import { holdPreloads } from './hold-preloads';
import { fileOfUrl, rewriteResult } from './load-result';
import { type Matching, makeMatching } from './matching';
import type { LoadContext, LoadResult } from './node-abilities';
import { defineRuntime } from './runtime-global';

/** What the app's thread posts whenever the rules change. */
export interface RulesMessage {
  readonly aims: readonly Aim[];
  readonly homes: readonly string[];
}

/** What this thread posts for each file that it loads. */
export interface LoadedMessage {
  readonly file: string;
  /** For a file that the app's thread must patch: the files with rules that pass on its exports. */
  readonly exporters?: readonly string[];
}

export interface HookData {
  /** With the first registration. */
  readonly port?: MessagePort;
  /** When the app is about to register its first loader: its environment at that time. */
  readonly env?: NodeJS.ProcessEnv;
}

interface Hooks {
  initialize(data: HookData): void;
  load(
    url: string,
    context: LoadContext,
    next: (url: string, context: LoadContext) => Promise<LoadResult>,
  ): Promise<LoadResult>;
}

let port: MessagePort;
let matching: Matching;
let outermost: Hooks | undefined;

// Other loaders load through these hooks too, and then run on this thread, where nothing is traced.
defineRuntime(() => (_, value) => value);

const runHeldPreloads = module.parent?.id === 'internal/preload' ? holdPreloads() : undefined;

function takeRules({ aims, homes }: RulesMessage): void {
  matching = makeMatching(aims, homes);
}

/** Rules may have come just before a file, and their event not yet. */
function takeNewRules(): void {
  for (let received; (received = receiveMessageOnPort(port));) takeRules(received.message as RulesMessage);
}

function prepareForApp(env: NodeJS.ProcessEnv): void {
  for (const name of Object.keys(process.env)) if (!Object.hasOwn(env, name)) delete process.env[name];
  Object.assign(process.env, env);
  runHeldPreloads?.();
}

/** Hooks cannot be taken back, so each new registration makes the earlier ones idle. */
export function makeHooks(): Hooks {
  const hooks: Hooks = {
    initialize(data) {
      // Without a listener, the edits of a watched config would pile up until the next import.
      if (data.port) (port = data.port.on('message', takeRules)).unref();
      if (data.env) prepareForApp(data.env);
      outermost = hooks;
    },
    async load(url, context, next) {
      const result = await next(url, context);
      const file = outermost === hooks ? fileOfUrl(url) : undefined;
      if (file === undefined) return result;
      takeNewRules();
      // Without a source, the file goes on to the CommonJS loader.
      if (result.source === null || result.source === undefined) {
        const exporters = matching.routes.to(file).map(({ via }) => via);
        if (exporters.length > 0) port.postMessage({ file, exporters } satisfies LoadedMessage);
        return result;
      }
      port.postMessage({ file } satisfies LoadedMessage);
      return rewriteResult(matching, file, result);
    },
  };
  return hooks;
}

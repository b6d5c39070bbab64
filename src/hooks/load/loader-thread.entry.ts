// Runs on Node's thread for loader hooks, in versions without a sound `registerHooks`.
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { defineRuntime } from './runtime-global';
import type { Aim } from '../match/targets';
import { fileOfUrl, rewriteResult } from './load-result';
import { type Matching, makeMatching } from './matching';
import type { LoadContext, LoadResult } from './node-abilities';

/** What the app's thread posts whenever the rules change. This thread posts the path of each file that it loads. */
export interface RulesMessage {
  readonly aims: readonly Aim[];
  readonly homes: readonly string[];
}

interface Hooks {
  initialize(data: { port?: MessagePort }): void;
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

function takeNewRules(): void {
  for (let received = receiveMessageOnPort(port); received; received = receiveMessageOnPort(port)) {
    const { aims, homes } = received.message as RulesMessage;
    matching = makeMatching(aims, homes);
  }
}

/** Hooks cannot be taken back, so each new registration makes the earlier ones idle. */
export function makeHooks(): Hooks {
  const hooks: Hooks = {
    initialize(data) {
      port ??= data.port as MessagePort;
      outermost = hooks;
    },
    async load(url, context, next) {
      const result = await next(url, context);
      const file = outermost === hooks ? fileOfUrl(url) : undefined;
      // Without a source, the file goes on to the CommonJS loader.
      if (file === undefined || result.source === null || result.source === undefined) return result;
      takeNewRules();
      port.postMessage(file);
      return rewriteResult(matching, file, result);
    },
  };
  return hooks;
}

// Runs on Node's loader thread, in versions without a reliable `registerHooks`.
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { type HookData, type LoadContext, type LoadResult, defineLexicalGlobal, replaceEnv } from '../platform/loaders';
import { warnIfCollectingCoverage } from '../platform/node-features';
import type { DefinitionTarget } from '../match/targets';
import { fileOfUrl, rewriteResult } from './load-result';
import { type Matching, makeMatching } from '../match/matching';
import { RUNTIME } from '../rewrite/manifest';
import { probeHelpers } from '../trace/probe-helpers';

/** What the app's thread posts whenever the rules change. */
export interface RulesMessage {
  readonly definitions: readonly DefinitionTarget[];
  readonly searchDirs: readonly string[];
}

/** What this thread posts for each file that it loads. */
export interface LoadedMessage {
  readonly file: string;
  /** For a file that the app's thread must patch: the files with rules that re-export it. */
  readonly exporters?: readonly string[];
}

interface Hooks {
  initialize(data: HookData<MessagePort>): void;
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
defineLexicalGlobal(RUNTIME, {
  ...probeHelpers,
  load(_: string, count: number, setProbe: (index: number, probe: null) => void) {
    for (let index = 0; index < count; index++) setProbe(index, null);
    return (_: number, value: unknown) => value;
  },
});

function setRules({ definitions, searchDirs }: RulesMessage): void {
  matching = makeMatching(definitions, searchDirs);
}

/** New rules may wait in the port, with their event not yet delivered. */
function receivePendingRules(): void {
  for (let received; (received = receiveMessageOnPort(port));) setRules(received.message as RulesMessage);
}

/** Hooks cannot be removed, so each new registration makes the earlier ones idle. */
export function makeHooks(): Hooks {
  const hooks: Hooks = {
    initialize(data) {
      // Without a listener, the edits of a watched config would pile up until the next import.
      if (data.port) (port = data.port.on('message', setRules)).unref();
      if (data.env) replaceEnv(data.env);
      outermost = hooks;
    },
    async load(url, context, next) {
      const result = await next(url, context);
      const file = outermost === hooks ? fileOfUrl(url) : undefined;
      if (file === undefined) return result;
      receivePendingRules();
      // Without a source, the file goes on to the CommonJS loader.
      if (result.source === null || result.source === undefined) {
        const exporters = matching.routes.to(file).map(({ via }) => via);
        if (exporters.length > 0) port.postMessage({ file, exporters } satisfies LoadedMessage);
        return result;
      }
      port.postMessage({ file } satisfies LoadedMessage);
      const rewritten = rewriteResult(matching, file, result);
      if (rewritten !== result) warnIfCollectingCoverage();
      return rewritten;
    },
  };
  return hooks;
}

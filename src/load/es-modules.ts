// Applies the rules to ES modules: on this thread where Node can, and otherwise on its loader thread.
import path from 'node:path';
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { guarded, untraced } from '../base/own-work';
import { compileRequiredMjs, registerSyncHook, registerThreadHooks } from '../platform/loaders';
import { hasReliableSyncHooks, warnIfCollectingCoverage } from '../platform/node-features';
import { noteLoaded } from '../diagnostics/loaded-files';
import { activeRules } from '../match/active-rules';
import { fileOfUrl, rewriteResult } from './load-result';
import type { LoadedMessage, RulesMessage } from './loader-thread.entry';

let isHooked = false;
let port: MessagePort | undefined;

const orWarn = (work: () => void): void =>
  guarded(work, (reason) => `ES modules are not traced: ${reason}. Under Node's permission model, add --allow-worker.`);

function hookOnThisThread(): void {
  registerSyncHook((url, context, next) => {
    const result = next(url, context);
    // CommonJS goes on to `_compile`.
    if (!result.format?.startsWith('module')) return result;
    return untraced(() => {
      const file = fileOfUrl(url);
      if (file === undefined) return result;
      noteLoaded(file);
      const rewritten = rewriteResult(activeRules.matching, file, result);
      if (rewritten !== result) warnIfCollectingCoverage();
      return rewritten;
    });
  }, orWarn);
}

function receiveLoaded({ file, exporters = [] }: LoadedMessage): void {
  noteLoaded(file);
  for (const exporter of exporters) activeRules.matching.routes.prepare(exporter);
}

function hookOnLoaderThread(): void {
  const { port1, port2 } = new MessageChannel();
  port = port1.on('message', (message: LoadedMessage) => untraced(() => receiveLoaded(message)));
  port.unref();
  shareRules();
  registerThreadHooks(path.join(__dirname, 'loader-thread.js'), port2, orWarn);
}

export function hookEsModules(): void {
  if (isHooked) return;
  isHooked = true;
  orWarn(compileRequiredMjs);
  orWarn(hasReliableSyncHooks ? hookOnThisThread : hookOnLoaderThread);
}

/** Sends the rules in force to the loader thread, if there is one. */
export function shareRules(): void {
  const { definitions, searchDirs } = activeRules.matching.targets;
  const plainDefinitions = definitions.map(({ target, rules }) => ({
    target,
    rules: rules.map(({ methodName, file, internal }) => ({ methodName, file, internal })),
  }));
  port?.postMessage({ definitions: plainDefinitions, searchDirs } satisfies RulesMessage);
}

/** Notes the files that the loader thread has loaded, without waiting for the event loop. */
export function catchUpWithLoader(): void {
  for (let received; port && (received = receiveMessageOnPort(port));) receiveLoaded(received.message as LoadedMessage);
}

// Meets Node's loader for ES modules.
import { syncBuiltinESMExports } from 'node:module';
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { untraced } from '../../base/own-work';
import { reasonOf, warn } from '../../base/warn';
import { replaceMethod } from '../../call/disguise';
import { noteLoaded } from '../report/loaded-files';
import { rulebook } from '../rulebook';
import { LOADER_THREAD_BUNDLE, holdingPreloads } from './hold-preloads';
import { fileOfUrl, rewriteResult } from './load-result';
import type { HookData, LoadedMessage, RulesMessage } from './loader-thread.entry';
import { hasSoundSyncHooks, loaders } from './node-abilities';
import { compileRequiredMjs } from './required-mjs';

let isHooked = false;
let port: MessagePort | undefined;

/** The hook registered last runs outermost. To see what tsx and its like put out, we register again `after` them. */
function aroundRegistrations(
  method: 'register' | 'registerHooks',
  { before, after }: { before?: () => void; after: () => void },
): void {
  replaceMethod(
    loaders,
    method,
    (original) =>
      function (...args) {
        if (before) guarded(before);
        const result = original.apply(this, args);
        guarded(after);
        return result;
      },
  );
  syncBuiltinESMExports();
}

function hookOnThisThread(): void {
  const { registerHooks } = loaders;
  const hook = (): { deregister(): void } =>
    registerHooks({
      load(url, context, next) {
        const result = next(url, context);
        // CommonJS goes on to `_compile`.
        if (!result.format?.startsWith('module')) return result;
        return untraced(() => {
          const file = fileOfUrl(url);
          if (file === undefined) return result;
          noteLoaded(file);
          return rewriteResult(rulebook.matching, file, result);
        });
      },
    });
  let registration = hook();
  aroundRegistrations('registerHooks', {
    after() {
      registration.deregister();
      registration = hook();
    },
  });
}

function takeLoaded({ file, exporters = [] }: LoadedMessage): void {
  noteLoaded(file);
  for (const exporter of exporters) rulebook.matching.routes.prepare(exporter);
}

function hookOnLoaderThread(): void {
  const { register } = loaders;
  const bundle = JSON.stringify(LOADER_THREAD_BUNDLE);
  let count = 0;
  const hook = (data: HookData): void => {
    const source = `import{createRequire}from"node:module";export const{initialize,load}=createRequire(${bundle})(${bundle}).makeHooks(${++count})`;
    register(`data:text/javascript,${encodeURIComponent(source)}`, { data, transferList: data.port && [data.port] });
  };
  const { port1, port2 } = new MessageChannel();
  port = port1.on('message', (message: LoadedMessage) => untraced(() => takeLoaded(message)));
  port.unref();
  shareRules();
  holdingPreloads(() => hook({ port: port2 }));

  let hasAppLoader = false;
  aroundRegistrations('register', {
    before() {
      // Without us, the thread would start only now.
      if (!hasAppLoader) hook({ env: { ...process.env } });
      hasAppLoader = true;
    },
    after: () => hook({}),
  });
}

function guarded(work: () => void): void {
  try {
    untraced(work);
  } catch (error) {
    warn(`ES modules are not traced: ${reasonOf(error)}. Under Node's permission model, add --allow-worker.`);
  }
}

export function hookEsModules(): void {
  if (isHooked) return;
  isHooked = true;
  guarded(compileRequiredMjs);
  guarded(hasSoundSyncHooks ? hookOnThisThread : hookOnLoaderThread);
}

/** Hands the rules in force to the loader's thread, if there is one. */
export function shareRules(): void {
  const { aims, homes } = rulebook.matching.targets;
  const plainAims = aims.map(({ target, rules }) => ({
    target,
    rules: rules.map(({ methodName, file, internal }) => ({ methodName, file, internal })),
  }));
  port?.postMessage({ aims: plainAims, homes } satisfies RulesMessage);
}

/** Takes note of the files that the loader's thread has loaded, without waiting for the event loop. */
export function catchUpWithLoader(): void {
  for (let received; port && (received = receiveMessageOnPort(port));) takeLoaded(received.message as LoadedMessage);
}

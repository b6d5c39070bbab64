import { AsyncLocalStorage } from 'node:async_hooks';
import { ROOT_CONTEXT, type Context, type ContextManager } from '@opentelemetry/api';
import { readRegistry } from '../../platform/api-global';
import { overlay } from './overlay';

const { apply } = Reflect;
const { run, getStore, enterWith } = AsyncLocalStorage.prototype;

/** It slows no promise until its first use. The methods are its own, because a rule may trace those of the class. */
export const createStorage = <T>(): AsyncLocalStorage<T | undefined> =>
  Object.assign(new AsyncLocalStorage<T | undefined>(), { run, getStore, enterWith });

const storage = createStorage<Context>();
let isStorageUsed = false;
let binder: ContextManager | undefined;

/** Gives the context that was active. To call this again with that one is just what the storage's `run` does. */
export function switchOwnContext(context: Context): Context {
  const before = storage.getStore() ?? ROOT_CONTEXT;
  isStorageUsed = true;
  storage.enterWith(context);
  return before;
}

/** The stock `bind`, on whichever manager is in charge when the bound function runs. */
function createBinder(): ContextManager {
  const { AsyncLocalStorageContextManager } =
    require('@opentelemetry/context-async-hooks') as typeof import('@opentelemetry/context-async-hooks');
  const stock: ContextManager = new AsyncLocalStorageContextManager();
  stock.with = (...args) => (readRegistry()?.context ?? ownContextManager).with(...args);
  return stock;
}

/** `attach` came with version 1.10 of the API. */
export const ownContextManager: ContextManager & { attach(context: Context): { dispose(): void } } = {
  active: () => storage.getStore() ?? ROOT_CONTEXT,
  with(context, fn, self, ...args) {
    isStorageUsed = true;
    return storage.run(context, apply, fn, self, args) as ReturnType<typeof fn>;
  },
  bind: (context, target) => (binder ??= createBinder()).bind(context, target),
  attach(context) {
    const before = switchOwnContext(context);
    let isAttached = true;
    return {
      dispose() {
        if (isAttached) switchOwnContext(before);
        isAttached = false;
      },
    };
  },
  enable: () => ownContextManager,
  // An app calls this to clear the way for a manager of its own, and the way is clear.
  disable: () => ownContextManager,
};

const appManagers = new WeakMap<ContextManager, ContextManager>();

/** The manager that the app has registered, for one that `handOverTo` has returned. */
export const appManagerBehind = (manager: ContextManager): ContextManager => appManagers.get(manager) ?? manager;

/** The app's manager, which also knows the contexts of work that began under ours. */
export function handOverTo(manager: ContextManager): ContextManager {
  if (!isStorageUsed) return manager;
  const empty = manager.active();
  const combined = overlay(manager, {
    active() {
      const context = manager.active();
      return context === empty ? (storage.getStore() ?? context) : context;
    },
    with(context, fn, self, ...args) {
      if (context !== empty) return manager.with(context, fn, self, ...args);
      return storage.run(undefined, () => manager.with(context, fn, self, ...args));
    },
  });
  appManagers.set(combined, manager);
  return combined;
}

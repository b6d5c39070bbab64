// Makes a context active without a callback, under any context manager. A probe needs that: it sits inside the function.
import type { Context, ContextManager } from '@opentelemetry/api';
import { memoizeLast } from '../../base/memoize';
import { ownWork } from '../../base/own-work';
import { reasonOf, warn } from '../../base/warn';
import type { ContextToken } from '../../trace/telemetry';
import { appManagerBehind, createStorage, ownContextManager, switchOwnContext } from './context-manager';

type Attach = (context: Context) => () => void;

interface Layer {
  readonly context: Context;
  /** What the manager had when the layer was entered. Once it has something else, that is the newer one. */
  readonly base: Context;
}

const layers = createStorage<Layer>();
const attachers = new WeakMap<ContextManager, Attach>();

/** A manager from before API 1.10 has only `with`. So a store of ours goes over it, which its own methods then consult. */
function layerOver(manager: ContextManager): Attach {
  const { active, with: runWith } = manager;
  const methods: Pick<ContextManager, 'active' | 'with'> = {
    active() {
      const base = active.call(manager);
      const layer = layers.getStore();
      return layer?.base === base ? layer.context : base;
    },
    with(...args) {
      const run = (): ReturnType<(typeof args)[1]> => Reflect.apply(runWith, manager, args);
      return layers.getStore() === undefined ? run() : layers.run(undefined, run);
    },
  };
  for (const [key, value] of Object.entries(methods))
    Object.defineProperty(manager, key, { value, writable: true, configurable: true });
  return (context) => {
    const before = layers.getStore();
    layers.enterWith({ context, base: active.call(manager) });
    return () => layers.enterWith(before);
  };
}

const attacherFor = memoizeLast((shown: ContextManager): Attach => {
  const manager: ContextManager & Partial<Pick<typeof ownContextManager, 'attach'>> = appManagerBehind(shown);
  const { attach } = manager;
  if (typeof attach !== 'function')
    return attachers.get(manager) ?? (attachers.set(manager, layerOver(manager)).get(manager) as Attach);
  return (context) => {
    const token = attach.call(manager, context);
    return () => token.dispose();
  };
});

const leaveNothing = (): void => {};

function reportFailure(error: unknown): void {
  if (error instanceof RangeError) return;
  warn(`the app's context manager failed (${reasonOf(error)}), so spans do not nest. Check how its SDK is set up.`);
}

export function enterContext(manager: ContextManager, context: Context): ContextToken {
  if (manager === ownContextManager) return switchOwnContext(context);
  // A rule may trace the manager's own code.
  ownWork.depth++;
  try {
    return attacherFor(manager)(context);
  } catch (error) {
    reportFailure(error);
    return leaveNothing;
  } finally {
    ownWork.depth--;
  }
}

export function leaveContext(token: ContextToken): void {
  if (typeof token !== 'function') return void switchOwnContext(token);
  ownWork.depth++;
  try {
    token();
  } catch (error) {
    reportFailure(error);
  } finally {
    ownWork.depth--;
  }
}

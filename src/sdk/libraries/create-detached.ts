import path from 'node:path';
import type { Instrumentation, InstrumentationModuleDefinition } from '@opentelemetry/instrumentation';
import { saveRequire } from '../../platform/loaders';
import type { Method } from '../../platform/patch';
import type { Library } from './library';

type Holder = Record<PropertyKey, (Method & { __wrapped?: boolean }) | undefined>;

/** What we need of the insides of `InstrumentationBase`. */
interface Insides {
  isEnabled(): boolean;
  _modules: InstrumentationModuleDefinition[];
  _requireInTheMiddleSingleton: { constructor: { _instance?: unknown } };
  _wrap(holder: Holder, name: PropertyKey, wrapper: (original: Method, name: PropertyKey) => Method): unknown;
  _unwrap(holder: Holder, name: PropertyKey): unknown;
}

interface Detached {
  readonly instrumentation: Instrumentation;
  /** The patches that the caller has to apply. */
  readonly definitions: readonly InstrumentationModuleDefinition[];
}

/**
 * Makes the instrumentation, switched off and without the stock hook on `require`. That hook misses what ES modules
 * import. It also looks at each module only once, so if we set it off early, the app's instrumentations would miss them.
 */
export function createDetached(library: Library): Detached {
  const restoreRequire = saveRequire();
  const instrumentation = library.create({ enabled: false });
  const insides = instrumentation as unknown as Partial<Insides>;
  // One that is built in another way keeps its own hooks.
  if (!insides._modules || insides.isEnabled?.()) return { instrumentation, definitions: [] };

  const hook = insides._requireInTheMiddleSingleton;
  if (hook && hook.constructor._instance === hook && restoreRequire()) hook.constructor._instance = undefined;

  const definitions = insides._modules.filter(({ name }) => !path.isAbsolute(name));
  insides._modules = insides._modules.filter(({ name }) => path.isAbsolute(name));
  giveWayToOthers(insides as Insides, library);
  return { instrumentation, definitions };
}

/** An instrumentation replaces any wrapper that it finds. So the app's replace ours, and ours must leave the app's. */
function giveWayToOthers(insides: Insides, { guard }: Library): void {
  const { _wrap: wrap, _unwrap: unwrap } = insides;
  const ours = new WeakSet<Method>();
  const isForeign = (method: Holder[string]): boolean => method?.__wrapped === true && !ours.has(method);

  insides._unwrap = (holder, name) => (isForeign(holder[name]) ? undefined : unwrap(holder, name));
  insides._wrap = (holder, name, wrapper) => {
    if (isForeign(holder[name])) return holder[name];
    return wrap(holder, name, (original) => {
      const wrapped = wrapper(original, name);
      const guarded = guard?.(name, wrapped, original) ?? wrapped;
      ours.add(guarded);
      return guarded;
    });
  };
}

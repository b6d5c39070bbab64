// Creates an instrumentation that hooks no loader, so that the caller decides when its patches apply.
import path from 'node:path';
import type { Instrumentation, InstrumentationModuleDefinition } from '@opentelemetry/instrumentation';
import { saveRequire } from '../../platform/loaders';
import { type Method, patch } from '../../platform/patch';
import type { Options } from './select';

export type Definition = InstrumentationModuleDefinition;

type Holder = Record<PropertyKey, (Method & { __wrapped?: boolean }) | undefined>;
type Wrapper = (original: Method, name: PropertyKey) => Method;

/** What `InstrumentationBase` offers to its subclasses. An instrumentation need not be built on it. */
interface Subclassable extends Instrumentation {
  init?(): Definition | Definition[] | undefined;
  getModuleDefinitions?(): Definition[];
  _wrap?(holder: Holder, name: PropertyKey, wrapper: Wrapper): unknown;
  _unwrap?(holder: Holder, name: PropertyKey): unknown;
}

export type InstrumentationClass = new (config: Options) => Subclassable;

export interface Detached {
  readonly instrumentation: Instrumentation;
  /** The patches that the caller has to apply. */
  readonly definitions: readonly Definition[];
  enable(): void;
}

/** Gives what to put in place of the method `name`. `wrap` makes the instrumentation's wrapper of a function. */
export type Intercept = (name: PropertyKey, wrap: (inner: Method) => Method, original: Method) => Method;

/** The instrumentations among the exports of a package. */
export function instrumentationClasses(exported: unknown): InstrumentationClass[] {
  return [...new Set([exported, ...Object.values(exported ?? {})])].filter(
    (value): value is InstrumentationClass =>
      typeof value === 'function' &&
      value.name !== 'InstrumentationBase' &&
      ['enable', 'setTracerProvider'].every((method) => typeof value.prototype?.[method] === 'function'),
  );
}

export function createDetached(Class: InstrumentationClass, options: Options, intercept?: Intercept): Detached {
  let own: Definition[] = [];
  // The base class hooks the loaders for what `init` returns. It keeps only the files that are named by their path.
  class WithoutHooks extends Class {
    override init(): Definition[] {
      const all = [super.init?.() ?? []].flat();
      own = all.filter(({ name }) => !path.isAbsolute(name));
      return all.filter(({ name }) => path.isAbsolute(name));
    }
  }
  const Subclass = Class.prototype.init && Class.prototype.isEnabled ? WithoutHooks : Class;
  const instrumentation = withoutRequireHook(() => new Subclass({ ...options, enabled: false }));

  // The one for redis consists of two others. Their patches need no `enable`, which would hook the loaders.
  const parts = Object.values(instrumentation).filter((value) => typeof value?.getModuleDefinitions === 'function');
  const definitions = [...own, ...parts.flatMap((part) => part.getModuleDefinitions())];
  for (const each of [instrumentation, ...parts]) keepOtherWrappers(each, intercept);
  return {
    instrumentation,
    definitions,
    enable() {
      instrumentation.setConfig({ ...instrumentation.getConfig(), enabled: true });
      if (parts.length === 0) instrumentation.enable();
    },
  };
}

/**
 * The first instrumentation to be created hooks `require` for all, and that hook looks at each module only once. If
 * ours started it, the app's own instrumentations would miss every module that loads before them, such as `http`.
 */
function withoutRequireHook<T extends object>(create: () => T): T {
  const restoreRequire = saveRequire();
  const instrumentation = create();
  const hook = Reflect.get(instrumentation, '_requireInTheMiddleSingleton') as object | undefined;
  if (hook && Reflect.get(hook.constructor, '_instance') === hook && restoreRequire()) {
    patch("an instrumentation's shared require hook", () => Reflect.set(hook.constructor, '_instance', undefined));
  }
  return instrumentation;
}

/** An instrumentation replaces any wrapper that it finds. So the app's replace ours, and ours must leave the app's. */
function keepOtherWrappers(instrumentation: Subclassable, intercept: Intercept | undefined): void {
  const wrap = instrumentation._wrap?.bind(instrumentation);
  const unwrap = instrumentation._unwrap?.bind(instrumentation);
  if (!wrap || !unwrap) return;
  const ours = new WeakSet<Method>();
  const isForeign = (method: Holder[string]): boolean => method?.__wrapped === true && !ours.has(method);

  patch("an instrumentation's _wrap and _unwrap", () => {
    instrumentation._unwrap = (holder, name) => (isForeign(holder[name]) ? undefined : unwrap(holder, name));
    instrumentation._wrap = (holder, name, wrapper) => {
      if (isForeign(holder[name])) return holder[name];
      return wrap(holder, name, (original) => {
        const wrapped = intercept?.(name, (inner) => wrapper(inner, name), original) ?? wrapper(original, name);
        ours.add(wrapped);
        return wrapped;
      });
    };
  });
}

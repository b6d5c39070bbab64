import { ProxyTracerProvider, type ContextManager, type Tracer, type TracerProvider } from '@opentelemetry/api';
import { memoizeLast } from '../../base/memoize';
import { reasonOf, warn } from '../../base/warn';
import { readRegistry, type Registry, interceptRegistry } from '../../platform/api-global';
import type { SpanTemplate } from '../export/records';
import { handOverTo, ownContextManager } from './context-manager';
import { overlay } from './overlay';
import type { Provider, SpanStarter } from './provider';
import { createTracer, followApp } from './tracer';

/** A copy of the API reads a registry whose minor version is no lower than its own. */
const ANY_VERSION = '1.999.0';

export interface SharedGlobal {
  /** What the app has registered so far. */
  readonly app: Readonly<Registry>;
  /** The app's, else ours. */
  contextManager(): ContextManager;
  /** Starts spans in the provider that is in charge. In ours, they are ended at exit. */
  libraryStarter(scope: SpanTemplate['scope']): SpanStarter;
  /** Calls `listener` when the app next asks for the tracer `name`, as an instrumentation does when it is made. */
  onTracerAsked(name: string, listener: () => void): void;
}

/** Shows our provider, context manager and propagator to every copy of the API, each until the app registers its own. */
export function shareGlobal(
  provider: Provider,
  { hasLibraries }: { hasLibraries: boolean },
  onAppChange: (app: Readonly<Registry>) => void,
): SharedGlobal {
  const app: Registry = { ...readRegistry() };
  const listeners = new Map<string, () => void>();
  const tracers = new Map<string, Tracer>();

  const handedOver = memoizeLast(handOverTo);
  const contextManager = (): ContextManager => (app.context ? handedOver(app.context) : ownContextManager);

  function notifyingListeners(source: TracerProvider): TracerProvider['getTracer'] {
    return (name, ...rest) => {
      const listener = listeners.get(name);
      listeners.delete(name);
      listener?.();
      return source.getTracer(name, ...rest);
    };
  }

  // Its `getDelegate` gives the API's placeholder, so code that looks whether an SDK is there goes on to start its own.
  const ownProvider = new ProxyTracerProvider();
  ownProvider.getTracer = notifyingListeners({
    getTracer(name, version, options) {
      const scope = { name: textOf(name) ?? '', version: textOf(version), schemaUrl: textOf(options?.schemaUrl) };
      const key = `${scope.name}@${scope.version}:${scope.schemaUrl}`;
      const tracer =
        tracers.get(key) ?? createTracer(followApp(app, scope, provider.starterFor(scope, false)), contextManager);
      tracers.set(key, tracer);
      return tracer;
    },
  });
  // Code that flushes looks at the provider, or at its delegate. Tracing goes on after `shutdown`, until the exit.
  const flushing = { forceFlush: provider.forceFlush, shutdown: provider.forceFlush };
  Object.assign(ownProvider, flushing).setDelegate(Object.assign(Object.create(ownProvider.getDelegate()), flushing));
  const appProvider = memoizeLast((source: TracerProvider) =>
    overlay(source, { getTracer: notifyingListeners(source) }),
  );

  function onRegistered(): void {
    contextManager();
    onAppChange(app);
  }

  try {
    if (!app.trace) adoptEarlierTracers(ownProvider);
    const shown = {
      // A newer copy would call methods that the spans of the app's SDK lack. Our libraries have to see it, though.
      version: () => (app.trace && !hasLibraries && app.version) || ANY_VERSION,
      trace: () => (app.trace ? appProvider(app.trace) : ownProvider),
      context: contextManager,
      propagation: () => app.propagation ?? provider.propagator,
    };
    if (!interceptRegistry(app, shown, onRegistered)) throw new Error('it is read-only');
  } catch (error) {
    warn(
      `the global of @opentelemetry/api cannot be shared (${reasonOf(error)}), so the app's own spans are not ` +
        `exported. Preload otel-nocode/register before the code that locks it.`,
    );
  }
  onRegistered();

  return {
    app,
    contextManager,
    libraryStarter: (scope) => followApp(app, scope, provider.starterFor(scope, true)),
    onTracerAsked: (name, listener) => void listeners.set(name, listener),
  };
}

const textOf = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

/** A tracer that was taken before any provider was there waits on its own copy of the API, not on the global. */
function adoptEarlierTracers(ownProvider: TracerProvider): void {
  for (const [file, module] of Object.entries(require.cache)) {
    if (!/[\\/]api[\\/]trace\.c?js$/.test(file)) continue;
    module?.exports?.TraceAPI?.getInstance?.().getTracerProvider().setDelegate?.(ownProvider);
  }
}

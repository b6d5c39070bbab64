import type { Context, ContextManager, Span, SpanOptions, Tracer, TracerProvider } from '@opentelemetry/api';
import { memoizeLast } from '../../base/memoize';
import type { Registry } from '../../platform/api-global';
import type { SpanTemplate } from '../export/records';
import { contextWith } from './context';
import type { SpanStarter } from './provider';

/** Starts each span in the app's provider, or with `startOwn` while there is none. */
export function followApp(app: Registry, scope: SpanTemplate['scope'], startOwn: SpanStarter): SpanStarter {
  const { name, version, schemaUrl } = scope;
  const tracerOf = memoizeLast((provider: TracerProvider) => provider.getTracer(name, version, { schemaUrl }));
  // The app's provider may be a wrapper around the one that it found, which is ours.
  let isAsking = false;
  return (spanName, options, parent) => {
    if (!app.trace || isAsking) return startOwn(spanName, options, parent);
    isAsking = true;
    try {
      return tracerOf(app.trace).startSpan(spanName, options, parent);
    } finally {
      isAsking = false;
    }
  };
}

export function createTracer(start: SpanStarter, contextManager: () => ContextManager): Tracer {
  return {
    startSpan: (name, options, parent) => start(name, options, parent ?? contextManager().active()),
    startActiveSpan(name: string, ...rest: unknown[]) {
      if (rest.length === 0) return undefined;
      const fn = rest.pop() as (span: Span) => unknown;
      const [options, given] = rest as [SpanOptions?, Context?];
      const manager = contextManager();
      const parent = given ?? manager.active();
      const span = start(name, options, parent);
      return manager.with(contextWith(parent, span), fn, undefined, span);
    },
  };
}

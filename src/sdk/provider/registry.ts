import type { ContextManager, MeterProvider, TextMapPropagator, TracerProvider } from '@opentelemetry/api';

/** The global object through which all 1.x copies of the API meet. */
export interface Registry {
  version?: string;
  trace?: TracerProvider;
  context?: ContextManager;
  propagation?: TextMapPropagator;
  metrics?: MeterProvider;
}

export const REGISTRY_KEY = Symbol.for('opentelemetry.js.api.1');

/** Unlike the API, this also sees what a copy older than ours registered. */
export function readRegistry(): Registry | undefined {
  return (globalThis as { [REGISTRY_KEY]?: Registry })[REGISTRY_KEY];
}

import { ProxyTracerProvider, type MeterProvider, type TracerProvider } from '@opentelemetry/api';
import type { Telemetry } from '../trace/telemetry';
import { readRegistry } from '../platform/api-global';
import { flushProviders, waitForExport } from './flush';
import { ownContextManager } from './provider/context-manager';
import { routeTelemetry } from './route';

export interface Providers {
  tracerProvider?: TracerProvider;
  meterProvider?: MeterProvider;
}

/** Sends everything to `providers`, whose fields may be set at any time, else to the global ones. Registers nothing. */
export function joinTelemetry(providers: Providers): Telemetry {
  const idleTracer = new ProxyTracerProvider().getTracer('otel-nocode');
  const sdk = {
    tracerProvider: () => unlessIdle(providers.tracerProvider) ?? readRegistry()?.trace,
    meterProvider: () => unlessIdle(providers.meterProvider) ?? readRegistry()?.metrics,
    contextManager: () => readRegistry()?.context ?? ownContextManager,
  };
  return {
    ...routeTelemetry(sdk, {
      startSpan: (_origin, name, _attributes, parent) => idleTracer.startSpan(name, undefined, parent),
      recorder: () => () => {},
    }),
    flush: () => waitForExport(() => flushProviders([sdk.tracerProvider(), sdk.meterProvider()])),
  };
}

/** `registerInstrumentations` hands out the API's placeholder where it finds no provider, as before an SDK starts. */
function unlessIdle<T extends object>(provider: T | undefined): T | undefined {
  const target = (provider as Partial<ProxyTracerProvider> | undefined)?.getDelegate?.() ?? provider;
  const kind = target?.constructor?.name;
  return kind === 'NoopTracerProvider' || kind === 'NoopMeterProvider' ? undefined : provider;
}

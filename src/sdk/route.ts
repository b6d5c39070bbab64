import type { Context, ContextManager, Meter, MeterProvider, TracerProvider } from '@opentelemetry/api';
import { memoizeLast } from '../base/memoize';
import { untraced } from '../base/own-work';
import { reasonOf, warn } from '../base/warn';
import type { Recorder, Telemetry } from '../trace/telemetry';
import type { Instrument } from '../config/types';
import { meterRecorder } from './export/meter-recorder';
import { OWN_SCOPE } from './export/records';
import { contextWith } from './provider/context';
import { ownContextManager, switchOwnContext } from './provider/context-manager';

/** The parts of the app's SDK, as they are now. */
interface AppSdk {
  tracerProvider(): TracerProvider | undefined;
  meterProvider(): MeterProvider | undefined;
  contextManager(): ContextManager;
}

/** Gives each span and measurement to the app's SDK, and to `fallback` while that has no provider for it. */
export function routeTelemetry(
  sdk: AppSdk,
  fallback: Pick<Telemetry, 'startSpan' | 'recorder'>,
): Omit<Telemetry, 'flush'> {
  const tracerOf = memoizeLast((provider: TracerProvider) => provider.getTracer(OWN_SCOPE.name, OWN_SCOPE.version));
  return {
    contextWith,
    activeContext: () => sdk.contextManager().active(),
    enter: (context) => (sdk.contextManager() === ownContextManager ? switchOwnContext(context) : undefined),
    leave: switchOwnContext,
    runIn: (context, fn, self, args) =>
      runInManager(sdk.contextManager(), context, () => Reflect.apply(fn, self, args)),
    startSpan(origin, name, attributes, parent, startTime) {
      const provider = sdk.tracerProvider();
      if (!provider) return fallback.startSpan(origin, name, attributes, parent, startTime);
      const options = { kind: origin.kind, attributes: { ...origin.attributes, ...attributes }, startTime };
      return untraced(() => tracerOf(provider).startSpan(name, options, parent));
    },
    recorder(instrument) {
      const recorderOf = memoizeLast((provider: MeterProvider | undefined) =>
        provider
          ? appRecorder(provider.getMeter(OWN_SCOPE.name, OWN_SCOPE.version), instrument)
          : fallback.recorder(instrument),
      );
      return (value, attributes) => recorderOf(sdk.meterProvider())(value, attributes);
    },
  };
}

function runInManager(manager: ContextManager, context: Context, call: () => unknown): unknown {
  let wasCalled = false;
  try {
    return manager.with(context, () => {
      wasCalled = true;
      return call();
    });
  } catch (error) {
    if (wasCalled) throw error;
    warn(`the app's context manager failed (${reasonOf(error)}), so spans do not nest. Check how its SDK is set up.`);
  }
  return call();
}

function appRecorder(meter: Meter, instrument: Instrument): Recorder {
  const { name, type } = instrument;
  if (type !== 'gauge' || meter.createGauge !== undefined) return meterRecorder(meter, instrument);
  warn(`the app's meter provider has no gauges, so ${name} is not recorded. Update @opentelemetry/sdk-metrics.`);
  return () => {};
}

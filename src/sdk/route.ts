import type { ContextManager, Meter, MeterProvider, TracerProvider } from '@opentelemetry/api';
import { untraced } from '../base/own-work';
import { warn } from '../base/warn';
import type { Recorder, Telemetry } from '../trace/telemetry';
import type { Instrument } from '../config/types';
import { meterRecorder } from './export/meter-recorder';
import { OWN_SCOPE } from './export/records';
import { contextWith } from './provider/context';
import { enterContext, leaveContext } from './provider/context-switch';
import { memoizeLast } from '../base/memoize';
import { clockOffsetAt } from './provider/epoch-time';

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
    hasAppSdk: () => (sdk.tracerProvider() ?? sdk.meterProvider()) !== undefined,
    activeContext: () => sdk.contextManager().active(),
    enter: (context) => enterContext(sdk.contextManager(), context),
    leave: leaveContext,
    epochTime: (monotonic) => clockOffsetAt(monotonic) + monotonic,
    startSpan(origin, name, attributes, parent, startTime, link) {
      const provider = sdk.tracerProvider();
      if (!provider) {
        const span = fallback.startSpan(origin, name, attributes, parent, startTime);
        return link ? span.addLink({ context: link }) : span;
      }
      const links = link && [{ context: link }];
      const options = { kind: origin.kind, attributes: { ...origin.attributes, ...attributes }, startTime, links };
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

function appRecorder(meter: Meter, instrument: Instrument): Recorder {
  const { name, type } = instrument;
  if (type !== 'gauge' || meter.createGauge !== undefined) return meterRecorder(meter, instrument);
  warn(`the app's meter provider has no gauges, so ${name} is not recorded. Update @opentelemetry/sdk-metrics.`);
  return () => {};
}

// Connects an instrumentation to the SDK that is in charge, and keeps it from doubling the app's own.
import { SpanKind, trace, type MeterProvider, type Span, type Tracer } from '@opentelemetry/api';
import type { Instrumentation } from '@opentelemetry/instrumentation';
import { spanIn } from '../provider/context';
import type { SharedGlobal } from '../provider/share-global';
import { createTracer } from '../provider/tracer';

interface SdkSpan extends Span {
  readonly kind?: SpanKind;
  readonly instrumentationScope?: { name: string };
  /** Its name before version 2 of the SDK. */
  readonly instrumentationLibrary?: { name: string };
}

export interface AppSdk {
  /** Runs `create`, which creates instrumentations of ours. */
  asOurs<T>(create: () => T): T;
  /** Whether an earlier preload has loaded the instrumentation package `name`. */
  hasLoaded(name: string): boolean;
  /** Calls `listener` when the app creates that instrumentation, from now on. */
  whenCreated(name: string, listener: () => void): void;
  connect(instrumentation: Instrumentation): void;
}

export function watchAppSdk(shared: SharedGlobal): AppSdk {
  const loadedBefore = Object.keys(require.cache).join('\n').replaceAll('\\', '/');
  let isOurs = false;
  function whenCreated(name: string, listener: () => void): void {
    shared.onTracerAsked(name, () => (isOurs ? whenCreated(name, listener) : listener()));
  }
  return {
    asOurs(create) {
      isOurs = true;
      try {
        return create();
      } finally {
        isOurs = false;
      }
    },
    hasLoaded: (name) => loadedBefore.includes(`/node_modules/${name}/`),
    whenCreated,
    connect(instrumentation) {
      const tracer = tracerFor(instrumentation, shared);
      instrumentation.setTracerProvider({ getTracer: () => tracer });
    },
  };
}

/**
 * Under its hook for ES modules, the app's instrumentation wraps our patch instead of replacing it. So directly inside
 * the app's span for the same work, this tracer makes none.
 */
function tracerFor(instrumentation: Instrumentation, shared: SharedGlobal): Tracer {
  const scope = { name: instrumentation.instrumentationName, version: instrumentation.instrumentationVersion };
  const start = shared.libraryStarter(scope);
  const made = new WeakSet<Span>();
  let meterProvider: MeterProvider | undefined;

  function isSameWork(span: SdkSpan, kind: SpanKind): boolean {
    const { name } = span.instrumentationScope ?? span.instrumentationLibrary ?? {};
    return name === scope.name && span.kind === kind && span.isRecording() && !made.has(span);
  }

  return createTracer((name, options, parent) => {
    // The API has no way to wait for a meter provider, and the app may register one at any time.
    const { metrics } = shared.app;
    if (metrics && metrics !== meterProvider) instrumentation.setMeterProvider?.((meterProvider = metrics));

    const active = spanIn(shared.contextManager().active());
    if (active && isSameWork(active, options?.kind ?? SpanKind.INTERNAL)) {
      return trace.wrapSpanContext(active.spanContext());
    }
    const span = start(name, options, parent);
    made.add(span);
    return span;
  }, shared.contextManager);
}

import { SpanKind, trace, type Span, type Tracer } from '@opentelemetry/api';
import type { Instrumentation, InstrumentationConfig } from '@opentelemetry/instrumentation';
import type { Method } from '../../platform/patch';
import type { SpanTemplate } from '../export/records';
import { spanIn } from '../provider/context';
import type { SharedGlobal } from '../provider/share-global';
import { createTracer } from '../provider/tracer';

/** One instrumentation that `libraries` asks for. */
export interface Library {
  /** The entry of `libraries`, as a warning quotes it. */
  readonly entry: string;
  readonly create: (config: InstrumentationConfig) => Instrumentation;
  /** Whether the app seems to have started the same one before us. It matters only for one that patches no module. */
  readonly appHasIt: boolean;
  /** Gives what to put in the place of a function that the instrumentation has wrapped. */
  readonly guard?: (name: PropertyKey, wrapped: Method, original: Method) => Method;
}

interface SdkSpan extends Span {
  readonly kind?: SpanKind;
  readonly instrumentationScope?: { name: string };
  /** Its name before version 2 of the SDK. */
  readonly instrumentationLibrary?: { name: string };
}

/**
 * The tracer for one of `libraries`. Under its hook for ES modules, the app's instrumentation wraps our patch instead
 * of replacing it. So right inside the app's span for the same work, this makes none.
 */
export function libraryTracer(scope: SpanTemplate['scope'], shared: SharedGlobal): Tracer {
  const start = shared.libraryStarter(scope);
  const made = new WeakSet<Span>();

  function isAppsTwin(span: SdkSpan, kind: SpanKind): boolean {
    const { name } = span.instrumentationScope ?? span.instrumentationLibrary ?? {};
    return name === scope.name && span.kind === kind && span.isRecording() && !made.has(span);
  }

  return createTracer((name, options, parent) => {
    const active = spanIn(shared.contextManager().active());
    if (active && isAppsTwin(active, options?.kind ?? SpanKind.INTERNAL)) {
      return trace.wrapSpanContext(active.spanContext());
    }
    const span = start(name, options, parent);
    made.add(span);
    return span;
  }, shared.contextManager);
}

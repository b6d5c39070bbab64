import { SpanKind, trace, type Span, type Tracer } from '@opentelemetry/api';
import type { SpanTemplate } from '../outbox';
import { spanIn } from '../provider/context';
import type { SharedGlobal } from '../provider/share-global';
import { createTracer } from '../provider/tracer';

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

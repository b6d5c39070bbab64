import { createContextKey, ROOT_CONTEXT, type Context, type Span } from '@opentelemetry/api';
import { CALL_KEY } from '../../trace/telemetry';

const SPAN_KEY = createContextKey('OpenTelemetry Context Key SPAN');
const SUPPRESS_KEY = createContextKey('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

/** A span on top of other values. The API's own context copies a Map and makes three closures for each span. */
class ContextWithSpan implements Context {
  constructor(
    readonly rest: Context,
    readonly span: unknown,
    readonly call: unknown,
  ) {}

  getValue(key: symbol): unknown {
    if (key === SPAN_KEY) return this.span;
    if (key === CALL_KEY) return this.call;
    return this.rest === ROOT_CONTEXT ? undefined : this.rest.getValue(key);
  }

  setValue(key: symbol, value: unknown): Context {
    if (key === SPAN_KEY) return new ContextWithSpan(this.rest, value, this.call);
    return new ContextWithSpan(this.rest.setValue(key, value), this.span, this.call);
  }

  /** Before Node 24 a promise carries its context, and `console.log` of it would print the span. */
  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return '[Context]';
  }

  deleteValue(key: symbol): Context {
    const rest = this.rest.deleteValue(key);
    return key === SPAN_KEY ? rest : new ContextWithSpan(rest, this.span, this.call);
  }
}

export function contextWith(parent: Context, span: Span, call?: unknown): Context {
  return new ContextWithSpan(parent instanceof ContextWithSpan ? parent.rest : parent, span, call);
}

export function spanIn(context: Context): Span | undefined {
  return context === ROOT_CONTEXT ? undefined : ((context.getValue(SPAN_KEY) as Span | undefined) ?? undefined);
}

/** Exporters set this, so that their own requests make no spans. */
export function isSuppressed(context: Context): boolean {
  return context !== ROOT_CONTEXT && context.getValue(SUPPRESS_KEY) === true;
}

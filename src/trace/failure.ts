import { type Attributes, type Span, SpanStatusCode } from '@opentelemetry/api';
import { primitiveAttributes } from '../values/object-attributes';
import type { Redactor } from '../values/redactor';
import type { ErrorFacts } from './error-facts';
import { isRootCause } from './root-cause';

export const ROOT_CAUSE = 'nocode.error.root_cause';

/** Redacts the values that are there, and leaves out the rest. */
export function redactAll(attributes: Attributes, redactor: Redactor): Attributes {
  const redacted: Attributes = {};
  for (const [key, value] of Object.entries(attributes)) {
    if (value !== undefined) redacted[key] = redactor.attribute(key, value);
  }
  return redacted;
}

/** Marks `span` as failed by `thrown`. `message` replaces the error's own in the status. */
export function recordFailure(
  span: Span,
  thrown: unknown,
  facts: ErrorFacts,
  redactor: Redactor,
  { message, time }: { message?: string | undefined; time?: number },
): void {
  span.setAttributes({
    ...primitiveAttributes(facts.splunkContext, redactor),
    ...redactAll({ 'error.type': facts.type }, redactor),
    [ROOT_CAUSE]: isRootCause(thrown, span.spanContext().traceId),
  });
  const event = {
    'exception.type': facts.type,
    'exception.message': facts.message,
    'exception.stacktrace': facts.stack,
  };
  span.addEvent('exception', redactAll(event, redactor), time);
  span.setStatus({ code: SpanStatusCode.ERROR, message: message ?? redactor.text(facts.message) });
}

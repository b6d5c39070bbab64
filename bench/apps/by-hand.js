// Spans as a careful programmer writes them: active during the call, failed on an error, and always ended.
const { SpanStatusCode, trace } = require('@opentelemetry/api');

const tracer = trace.getTracer('bench');

function fail(span, error) {
  span.recordException(error);
  span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
  return error;
}

function traceSync(original, optionsOf = () => ({})) {
  const { name } = original;
  return (first, second) =>
    tracer.startActiveSpan(name, optionsOf(first, second), (span) => {
      try {
        return original(first, second);
      } catch (error) {
        throw fail(span, error);
      } finally {
        span.end();
      }
    });
}

function traceAsync(original, optionsOf) {
  const { name } = original;
  return (first, second) =>
    tracer.startActiveSpan(name, optionsOf(first, second), async (span) => {
      try {
        return await original(first, second);
      } catch (error) {
        throw fail(span, error);
      } finally {
        span.end();
      }
    });
}

module.exports = { traceSync, traceAsync };

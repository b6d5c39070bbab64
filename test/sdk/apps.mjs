// Source text that several of these tests give their apps.
export const TRACE_ID = '0af7651916cd43dd8448eb211c80319c';
export const PARENT_ID = 'b7ad6b7169203331';

/** Defines `api` and `tracer`. */
export const withApi = (copy = '@opentelemetry/api') =>
  `const api = require('${copy}'); const tracer = api.trace.getTracer('app');`;

/** Starts the stock SDK under the service name `theirs`. It sends to the test's receiver, and detects nothing. */
export const theirSdk = (instrumentations = '') => `{
  const { NodeSDK } = require('@opentelemetry/sdk-node');
  const instrumentations = [${instrumentations}];
  const sdk = new NodeSDK({ serviceName: 'theirs', autoDetectResources: false, logRecordProcessors: [], instrumentations });
  sdk.start();
  process.once('beforeExit', () => sdk.shutdown());
}`;

/** An expression for a provider that prints each span that ends, as `name < parent`. */
export const PRINTING_PROVIDER = `(() => {
  const { BasicTracerProvider } = require('@opentelemetry/sdk-trace-base');
  const names = new Map();
  const onStart = (span) => names.set(span.spanContext().spanId, span.name);
  const onEnd = (span) => console.log(span.name, '<', names.get(span.parentSpanContext?.spanId));
  return new BasicTracerProvider({ spanProcessors: [{ onStart, onEnd }] });
})()`;

export const ORDERS = {
  before: ['--require', './sdk.js', '--require', 'otel-nocode/register'],
  after: ['--require', 'otel-nocode/register', '--require', './sdk.js'],
};

/** Each span as `name < parent`, sorted. */
export const family = (spans) => spans.map(({ name, parent }) => (parent ? `${name} < ${parent}` : name)).sort();

export const services = (spans) => [...new Set(spans.map(({ resource }) => resource['service.name']))];

export const lines = (text) => text.trim().split('\n');

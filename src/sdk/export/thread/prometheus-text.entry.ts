// A bundle of its own: the package is CommonJS, so it cannot be trimmed, and it would double the export thread's.
export { PrometheusSerializer } from '@opentelemetry/exporter-prometheus';

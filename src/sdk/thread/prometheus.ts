import http from 'node:http';
import type { Resource } from '@opentelemetry/resources';
import { warn } from '../../base/warn';
import { createAggregator, type Aggregator } from './aggregator';

/** Serves `/metrics`. `catchUp` brings the aggregator up to date before each scrape. */
export function servePrometheus(
  { host, port }: { host: string; port: number },
  resource: Resource,
  catchUp: () => void,
): Aggregator {
  const aggregator = createAggregator(resource);
  const { PrometheusSerializer } = require('./prometheus-text.entry') as typeof import('./prometheus-text.entry');
  const serializer = new PrometheusSerializer();
  const server = http.createServer(async (request, response) => {
    if (request.url?.split('?')[0] !== '/metrics') return void response.writeHead(404).end();
    catchUp();
    const text = serializer.serialize(await aggregator.collect());
    response.writeHead(200, { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' }).end(text);
  });
  server.on('error', ({ code }: NodeJS.ErrnoException) =>
    warn(
      `cannot serve metrics to Prometheus on ${host}:${port} (${code}). Set OTEL_EXPORTER_PROMETHEUS_HOST and ` +
        'OTEL_EXPORTER_PROMETHEUS_PORT to a free address, or use OTLP where several processes or threads have metrics.',
    ),
  );
  server.listen(port, host);
  return aggregator;
}

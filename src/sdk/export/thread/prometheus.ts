// Serves `/metrics`, or passes this thread's measurements to the thread or process that does.
import http from 'node:http';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Attributes } from '@opentelemetry/api';
import { warn } from '../../../base/warn';
import type { Batch } from '../batch-buffer';
import { readMeasurement, readRecords } from '../records';
import type { PrometheusAddress } from '../settings';
import { createAggregator } from './aggregator';
import { getBundle } from './bundles';
import { reportUncounted } from './loss-report';
import { createNameRegistry, toLabels } from './prometheus-names';
import { connectToPeer, listenForPeers, socketPathFor, writeBatch } from './prometheus-peers';

export interface PrometheusEndpoint {
  /** Brings this thread's measurements up to date. */
  catchUp?: (() => void) | undefined;
  accept(batch: Batch): void;
  /** Settles when a peer has been sent all that it is due. */
  flush(): Promise<void>;
  close(): void;
}

/** A peer that has just taken the port needs a moment to open its socket. */
const QUICK_ATTEMPTS = 5;
const QUICK_RETRY_MS = 100;
const SLOW_RETRY_MS = 2000;
/** How old a peer's counts can be at a scrape. */
const FORWARD_INTERVAL_MS = 100;
const MAX_UNSENT_BYTES = 16 * 1024 * 1024;
const FLUSH_TIMEOUT_MS = 2000;

function createPage(resource: Attributes): { record(batch: Batch): void; render(): Promise<string> } {
  const aggregator = createAggregator(toLabels(resource));
  const serializer = new (getBundle('prometheus-text').PrometheusSerializer)();
  const ownsItsNames = createNameRegistry();
  return {
    record(batch) {
      const measurements = readRecords(batch, readMeasurement);
      const served = new Set([...new Set(measurements.map(({ instrument }) => instrument))].filter(ownsItsNames));
      aggregator.record(
        measurements.filter(({ instrument }) => served.has(instrument)),
        toLabels,
      );
    },
    // A page without metrics ends in a comment, which needs its line feed too.
    render: async () => `${serializer.serialize(await aggregator.collect()).trimEnd()}\n`,
  };
}

function openEndpoint({ host, port }: PrometheusAddress, resource: Attributes): PrometheusEndpoint {
  const page = createPage(resource);
  const socketPath = socketPathFor(JSON.stringify([host, port, resource['service.name']]));
  /** Set while it is not yet known who adds the measurements up. */
  let undecided: Batch[] | undefined = [];
  let peer: Socket | undefined;
  let stopListening: (() => void) | undefined;
  let isClosed = false;

  const server = http.createServer(async (request, response) => {
    if (request.url?.split('?')[0] !== '/metrics') return void response.writeHead(404).end();
    endpoint.catchUp?.();
    const text = await page.render();
    response.writeHead(200, { 'content-type': 'text/plain; version=0.0.4; charset=utf-8' }).end(text);
  });
  let onListen: (errorCode?: string) => void;
  server.on('listening', () => onListen()).on('error', ({ code }: NodeJS.ErrnoException) => onListen(code));

  function accept(batch: Batch): void {
    if (undecided) undecided.push(batch);
    else if (!peer) page.record(batch);
    else if (peer.writableLength < MAX_UNSENT_BYTES) writeBatch(peer, batch);
    else reportUncounted(batch.count);
  }

  function decide(): void {
    const batches = undecided ?? [];
    undecided = undefined;
    batches.forEach(accept);
  }

  async function forwardUntilClosed(socket: Socket): Promise<void> {
    const timer = setInterval(() => endpoint.catchUp?.(), FORWARD_INTERVAL_MS);
    decide();
    await new Promise((resolve) => socket.on('close', resolve));
    clearInterval(timer);
    [peer, undecided] = [undefined, []];
  }

  async function takePortOrJoin(): Promise<void> {
    for (let attempts = 1; !isClosed; attempts++) {
      const errorCode = await new Promise<string | undefined>((resolve) => {
        onListen = resolve;
        server.listen({ port, host, exclusive: true });
      });
      if (isClosed) return;
      if (!errorCode) {
        if (socketPath) stopListening = listenForPeers(socketPath, page.record);
        return decide();
      }
      const mayBePeer = errorCode === 'EADDRINUSE' && socketPath !== undefined;
      peer = mayBePeer ? await connectToPeer(socketPath) : undefined;
      if (isClosed) return void peer?.destroy();
      if (peer) {
        await forwardUntilClosed(peer);
        attempts = 0;
      } else if (mayBePeer && attempts < QUICK_ATTEMPTS) {
        await sleep(QUICK_RETRY_MS);
      } else {
        warn(
          `cannot serve metrics to Prometheus on ${host}:${port} (${errorCode}). Set OTEL_EXPORTER_PROMETHEUS_HOST and ` +
            'OTEL_EXPORTER_PROMETHEUS_PORT to a free address. Processes share one only if they have the same ' +
            'service name and user, and can write to the temporary folder.',
        );
        decide();
        await sleep(SLOW_RETRY_MS);
      }
    }
  }

  const endpoint: PrometheusEndpoint = {
    accept,
    async flush() {
      const deadline = performance.now() + FLUSH_TIMEOUT_MS;
      while ((undecided || peer?.writableLength) && performance.now() < deadline) await sleep(1);
    },
    close() {
      isClosed = true;
      server.close().closeAllConnections();
      stopListening?.();
      peer?.destroy();
    },
  };
  void takePortOrJoin();
  return endpoint;
}

let current: { key: string; endpoint: PrometheusEndpoint | undefined } | undefined;

/** The endpoint opens before the first call, and moves if the app has changed its variables by then. */
export function servePrometheus(
  address: PrometheusAddress | undefined,
  resource: Attributes,
  catchUp?: () => void,
): PrometheusEndpoint | undefined {
  const key = JSON.stringify([address, resource]);
  if (current?.key !== key) {
    current?.endpoint?.close();
    current = { key, endpoint: address && openEndpoint(address, resource) };
  }
  return current.endpoint && Object.assign(current.endpoint, { catchUp });
}

import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import zlib from 'node:zlib';
import { reasonOf, warn } from '../../base/warn';
import { decodeProtobuf } from './decode-protobuf';
import type { TraceRequest } from './types';

const MAX_BODY_BYTES = 256 * 2 ** 20;
const JSON_TYPE = 'application/json';
const PROTOBUF_TYPE = 'application/x-protobuf';

export interface Receiver {
  readonly url: string;
  /** Whether an exporter is connected. Exporters keep their connection open until their process exits. */
  hasConnections(): boolean;
  stop(): void;
}

async function readBody(request: http.IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    if ((bytes += chunk.length) <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (bytes > MAX_BODY_BYTES) throw new Error(`it is over ${MAX_BODY_BYTES / 2 ** 20} MiB`);
  const body = Buffer.concat(chunks);
  const zipped = request.headers['content-encoding'] === 'gzip';
  return zipped ? zlib.gunzipSync(body, { maxOutputLength: MAX_BODY_BYTES }) : body;
}

/** Listens for OTLP over HTTP on loopback. Metrics and logs are accepted and thrown away. */
export async function startReceiver(onTraces: (request: TraceRequest) => void): Promise<Receiver> {
  async function handleRequest(request: http.IncomingMessage, response: http.ServerResponse): Promise<void> {
    const signal = /^\/v1\/(traces|metrics|logs)$/.exec(request.url ?? '')?.[1];
    const type = request.headers['content-type']?.split(';')[0]?.trim();
    if (request.method !== 'POST' || !signal) return void response.writeHead(404).end();
    if (type !== JSON_TYPE && type !== PROTOBUF_TYPE) return void response.writeHead(415).end();
    try {
      const body = await readBody(request);
      if (signal === 'traces') onTraces(type === JSON_TYPE ? JSON.parse(body.toString()) : decodeProtobuf(body));
      response.writeHead(200, { 'content-type': type }).end(type === JSON_TYPE ? '{}' : '');
    } catch (error) {
      if (request.complete) warn(`a batch of ${signal} is left out, as it cannot be read as OTLP: ${reasonOf(error)}.`);
      response.writeHead(400).end();
    }
  }

  const sockets = new Set<Socket>();
  const server = http.createServer({ keepAliveTimeout: 0 }, handleRequest).on('connection', (socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    hasConnections: () => sockets.size > 0,
    stop: () => server.close().closeAllConnections(),
  };
}

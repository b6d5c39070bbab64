import type { IncomingMessage } from 'node:http';
import type { Socket } from 'node:net';
import { urlToHttpOptions } from 'node:url';
import type { CollectorSettings } from '../settings';
import { MAX_IDLE_MS, type Outcome, type Transport } from './exporter';
import { readReason } from './responses';
import { createSecureContext } from './secure-context';

const MAX_RESPONSE_BYTES = 64 * 1024;
const MAX_FREE_SOCKETS = 20;
const RETRYABLE = [429, 502, 503];
/** A gateway passed the request on and gave up waiting. */
const GATEWAY_TIMEOUT = 504;

/** The header holds seconds or a date. */
function delayOf(retryAfter = ''): number | undefined {
  const delay = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  return delay > 0 ? delay : undefined;
}

/** What a response means in OTLP. A redirect is refused: we connect to the endpoint alone. */
function outcomeOf({ statusCode: code = 0, headers }: IncomingMessage, body: Buffer): Outcome {
  const contentType = headers['content-type'] ?? '';
  if (code < 300) return { status: 'accepted', body, contentType };
  const reason = [`HTTP ${code}`, readReason(body, contentType)].filter(Boolean).join(': ');
  const delay = delayOf(headers['retry-after']);
  if (RETRYABLE.includes(code)) return { status: 'busy', reason, delay };
  if (code === GATEWAY_TIMEOUT) return { status: 'unconfirmed', reason, delay };
  if (code === 413) return { status: 'too large', reason };
  return { status: code === 401 || code === 403 ? 'denied' : 'refused', reason };
}

/** The status decides, even if the rest of the response breaks off. */
function readResponse(response: IncomingMessage): Promise<Outcome> {
  const chunks: Buffer[] = [];
  let size = 0;
  response.on('data', (chunk: Buffer) => {
    if (size < MAX_RESPONSE_BYTES) chunks.push(chunk);
    size += chunk.length;
  });
  return new Promise((resolve) => response.on('close', () => resolve(outcomeOf(response, Buffer.concat(chunks)))));
}

export function httpTransport(settings: CollectorSettings): Transport {
  const { url, headers, gzip, protocol, timeout, proxyEnv } = settings;
  const isSecure = url.startsWith('https:');
  const client = (isSecure ? require('node:https') : require('node:http')) as typeof import('node:https');
  const agentOptions = {
    keepAlive: true,
    maxFreeSockets: MAX_FREE_SOCKETS,
    proxyEnv,
    ...(isSecure && { secureContext: createSecureContext(settings) }),
  };
  const agent = new client.Agent(agentOptions);
  const options = {
    ...urlToHttpOptions(new URL(url)),
    method: 'POST',
    agent,
    headers: {
      'user-agent': `otel-nocode/${PACKAGE_VERSION}`,
      ...headers,
      'content-type': protocol === 'http/protobuf' ? 'application/x-protobuf' : 'application/json',
      ...(gzip && { 'content-encoding': 'gzip' }),
    },
  };
  /** By the wall clock, which also runs while the process is frozen. */
  const lastUsed = new WeakMap<Socket, number>();

  function closeIdleSince(time: number): void {
    for (const sockets of Object.values(agent.freeSockets)) {
      for (const socket of sockets ?? []) if ((lastUsed.get(socket) ?? 0) <= time) socket.destroy();
    }
  }

  function send(body: Uint8Array): Promise<Outcome> {
    closeIdleSince(Date.now() - MAX_IDLE_MS);
    return new Promise((resolve) => {
      const request = client.request(options);
      let wasSent = false;
      let isAnswered = false;

      function fail({ code, message }: NodeJS.ErrnoException): void {
        clearTimeout(timer);
        if (isAnswered) return;
        const isStaleConnection = request.reusedSocket && (code === 'ECONNRESET' || code === 'EPIPE');
        // For a failed handshake the code is only EPROTO, and OpenSSL's reason is in the message.
        const reason = /SSL routines:[^:]*:([^:]+)/.exec(message)?.[1]?.replace(/^/, 'TLS: ') ?? code ?? message;
        resolve({ status: wasSent ? 'unconfirmed' : 'unreachable', reason, isStaleConnection });
      }

      const timer = setTimeout(() => {
        // A request that still waits for a proxy's tunnel would report nothing.
        fail(new Error(`no answer in ${timeout} ms`));
        request.destroy();
      }, timeout);
      request.on('finish', () => (wasSent = true));
      request.on('error', fail);
      request.on('response', (response) => {
        isAnswered = true;
        const { socket } = response;
        response.on('end', () => lastUsed.set(socket, Date.now()));
        resolve(readResponse(response).finally(() => clearTimeout(timer)));
      });
      request.end(body);
    });
  }

  return { send, closeIdleConnections: () => closeIdleSince(Infinity) };
}

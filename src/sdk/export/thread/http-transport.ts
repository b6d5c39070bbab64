import type { Readable } from 'node:stream';
import type { CollectorSettings } from '../settings';
import { type Outcome, unreachable, type Transport } from './exporter';

export const MAX_RESPONSE_BYTES = 64 * 1024;

/** Reads `stream`, keeping only its start, and gives the function that returns what has come. */
export function gatherBody(stream: Readable): () => Buffer {
  const chunks: Buffer[] = [];
  let size = 0;
  stream.on('data', (chunk: Buffer) => {
    if (size < MAX_RESPONSE_BYTES) chunks.push(chunk);
    size += chunk.length;
  });
  return () => Buffer.concat(chunks);
}

const RETRYABLE = [429, 502, 503, 504];

/** What an HTTP status other than success means in OTLP. A redirect is refused: we connect to the endpoint alone. */
export function outcomeOfStatus(code: number, retryAfter: string | undefined): Outcome {
  const reason = `HTTP ${code}`;
  if (RETRYABLE.includes(code)) return { status: 'busy', reason, delay: delayOf(retryAfter) };
  if (code === 413) return { status: 'too large', reason };
  return { status: code === 401 || code === 403 ? 'denied' : 'refused', reason };
}

/** The header holds seconds or a date. */
function delayOf(retryAfter = ''): number | undefined {
  const delay = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - Date.now();
  return delay > 0 ? delay : undefined;
}

export function httpTransport({ url, headers, gzip, protocol, timeout, tls }: CollectorSettings): Transport {
  const client = (
    url.startsWith('https:') ? require('node:https') : require('node:http')
  ) as typeof import('node:https');
  const options = {
    method: 'POST',
    agent: new client.Agent({ keepAlive: true, ...tls }),
    headers: {
      ...headers,
      'content-type': protocol === 'http/protobuf' ? 'application/x-protobuf' : 'application/json',
      ...(gzip && { 'content-encoding': 'gzip' }),
    },
  };

  return function send(body) {
    return new Promise<Outcome>((resolve) => {
      const request = client.request(url, options);
      const timer = setTimeout(() => request.destroy(new Error(`no answer in ${timeout} ms`)), timeout);
      let isAnswered = false;
      request.on('close', () => clearTimeout(timer));
      request.on('error', (error: NodeJS.ErrnoException) => {
        if (isAnswered) return;
        // A server may close an idle connection just as we use it, which says nothing of its health.
        const wasStale = request.reusedSocket && (error.code === 'ECONNRESET' || error.code === 'EPIPE');
        resolve(wasStale ? send(body) : unreachable(error));
      });
      request.on('response', (response) => {
        isAnswered = true;
        const { statusCode = 0, headers } = response;
        const answer = gatherBody(response);
        // The status decides, even if the rest of the answer breaks off.
        response.on('close', () =>
          resolve(
            statusCode < 300
              ? { status: 'taken', body: answer() }
              : outcomeOfStatus(statusCode, headers['retry-after']),
          ),
        );
      });
      request.end(body);
    });
  };
}

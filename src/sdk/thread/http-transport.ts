import type { CollectorSettings } from '../delivery/collector-settings';
import { gatherBody } from './answer-body';
import { outcomeOfStatus } from './http-status';
import { unreachable, type Outcome, type Transport } from './outcome';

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

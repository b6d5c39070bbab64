// OTLP needs one unary call, which is one HTTP/2 request. A gRPC library would add its own reconnection delays to ours.
import http2, { type ClientHttp2Session, type IncomingHttpHeaders } from 'node:http2';
import { gunzipSync } from 'node:zlib';
import type { CollectorSettings } from '../delivery/collector-settings';
import { gatherBody, MOST_ANSWER_BYTES } from './answer-body';
import { outcomeOfGrpcStatus } from './grpc-status';
import { outcomeOfStatus } from './http-status';
import { unreachable, type Outcome, type Transport } from './outcome';

/** A message starts with whether it is compressed, and its length. */
const PREFIX_BYTES = 5;

/** A server may compress its answer as we did the request. */
function unframed(message: Buffer): Buffer | undefined {
  const body = message.subarray(PREFIX_BYTES);
  try {
    return message[0] ? gunzipSync(body, { maxOutputLength: MOST_ANSWER_BYTES }) : body;
  } catch {
    return undefined;
  }
}

export function grpcTransport({ url, headers, gzip, timeout, tls }: CollectorSettings, method: string): Transport {
  const requestHeaders = {
    ...headers,
    ':method': 'POST',
    ':path': method,
    te: 'trailers',
    'content-type': 'application/grpc',
    ...(gzip && { 'grpc-encoding': 'gzip' }),
  };
  let session: ClientHttp2Session | undefined;

  function framed(body: Uint8Array): Buffer {
    const prefix = Buffer.alloc(PREFIX_BYTES, gzip ? 1 : 0);
    prefix.writeUInt32BE(body.length, 1);
    return Buffer.concat([prefix, body]);
  }

  return (body) =>
    new Promise<Outcome>((resolve) => {
      // The errors of a session reach its streams too. Its memory limit is in megabytes, and we bound what is in flight.
      if (!session || session.closed || session.destroyed) {
        session = http2.connect(new URL(url).origin, { ...tls, maxSessionMemory: 256 }).on('error', () => {});
      }
      const connection = session;
      const stream = connection.request(requestHeaders);
      const timer = setTimeout(() => connection.destroy(new Error(`no answer in ${timeout} ms`)), timeout);
      const answer = gatherBody(stream);
      const fields: IncomingHttpHeaders = {};
      let failure = new Error('the connection was closed');
      stream.on('response', (more) => Object.assign(fields, more));
      stream.on('trailers', (more) => Object.assign(fields, more));
      stream.on('error', (error) => (failure = error));
      stream.on('close', () => {
        clearTimeout(timer);
        const httpStatus = Number(fields[':status'] ?? 200);
        if (fields['grpc-status'] === '0') resolve({ status: 'taken', body: unframed(answer()) });
        else if (fields['grpc-status']) resolve(outcomeOfGrpcStatus(fields));
        else resolve(httpStatus === 200 ? unreachable(failure) : outcomeOfStatus(httpStatus, fields['retry-after']));
      });
      stream.end(framed(body));
    });
}

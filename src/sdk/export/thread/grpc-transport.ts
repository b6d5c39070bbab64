// OTLP needs one unary call, which is one HTTP/2 request. A gRPC library would add its own reconnection delays to ours.
import http2, { type ClientHttp2Session, type IncomingHttpHeaders } from 'node:http2';
import { gunzipSync } from 'node:zlib';
import { ProtobufReader } from '@opentelemetry/otlp-transformer/build/esm/common/protobuf/protobuf-reader';
import { decode } from '../env';
import type { CollectorSettings } from '../settings';
import { unreachable, type Outcome, type Transport } from './exporter';
import { gatherBody, MAX_RESPONSE_BYTES, outcomeOfStatus } from './http-transport';

/** A message starts with whether it is compressed, and its length. */
const PREFIX_BYTES = 5;

/** A server may compress its answer as we did the request. */
function unframed(message: Buffer): Buffer | undefined {
  const body = message.subarray(PREFIX_BYTES);
  try {
    return message[0] ? gunzipSync(body, { maxOutputLength: MAX_RESPONSE_BYTES }) : body;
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

/** CANCELLED, DEADLINE_EXCEEDED, ABORTED, OUT_OF_RANGE, UNAVAILABLE and DATA_LOSS. */
const RETRYABLE = [1, 4, 10, 11, 14, 15];
/** PERMISSION_DENIED and UNAUTHENTICATED. */
const DENIED = [7, 16];
const RESOURCE_EXHAUSTED = 8;

/** What a gRPC status other than OK means in OTLP. */
export function outcomeOfGrpcStatus(fields: IncomingHttpHeaders): Outcome {
  const code = Number(fields['grpc-status']);
  const message = decode(String(fields['grpc-message'] ?? ''));
  const reason = `gRPC status ${code}${message && `: ${message}`}`;
  const delay = retryDelayOf(Buffer.from(String(fields['grpc-status-details-bin'] ?? ''), 'base64'));
  if (RETRYABLE.includes(code) || (code === RESOURCE_EXHAUSTED && delay !== undefined)) {
    return { status: 'busy', reason, delay };
  }
  if (code === RESOURCE_EXHAUSTED && /larger than/.test(message)) return { status: 'too large', reason };
  return { status: DENIED.includes(code) ? 'denied' : 'refused', reason };
}

/** The milliseconds in the RetryInfo among the details of a google.rpc.Status. */
function retryDelayOf(status: Uint8Array): number | undefined {
  try {
    const details = valuesOf(status, 3) as Uint8Array[];
    const detail = details.find((any) => Buffer.from(valuesOf(any, 1)[0] as Uint8Array).includes('.RetryInfo'));
    if (!detail) return undefined;
    const [retryInfo] = valuesOf(detail, 2) as [Uint8Array];
    const [duration] = valuesOf(retryInfo, 1) as [Uint8Array];
    return Number(valuesOf(duration, 1)[0] ?? 0) * 1000 + Number(valuesOf(duration, 2)[0] ?? 0) / 1e6;
  } catch {
    return undefined;
  }
}

function valuesOf(message: Uint8Array, field: number): Array<number | Uint8Array> {
  const reader = new ProtobufReader(message);
  const values = [];
  while (!reader.isAtEnd()) {
    const { fieldNumber, wireType } = reader.readTag();
    if (fieldNumber === field) values.push(wireType === 0 ? reader.readVarint() : reader.readBytes());
    else reader.skip(wireType);
  }
  return values;
}

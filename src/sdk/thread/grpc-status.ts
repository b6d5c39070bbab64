import type { IncomingHttpHeaders } from 'node:http2';
import { ProtobufReader } from '@opentelemetry/otlp-transformer/build/esm/common/protobuf/protobuf-reader';
import { decode } from '../delivery/variables';
import type { Outcome } from './outcome';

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

// Reads what a collector answers. It may be anything, since the endpoint may be no collector at all.
import { unlessFails } from '../../../base/files';
import { readField } from './protobuf';

export interface PartialSuccess {
  readonly rejected: number;
  readonly message: string;
}

type Json = Record<string, unknown>;

const SUCCESS: PartialSuccess = { rejected: 0, message: '' };
/** The tag of field 1, `partial_success`, with which a protobuf response starts. */
const PARTIAL_SUCCESS_TAG = 0x0a;

function parseObject(text: string): Json | undefined {
  const parsed: unknown = unlessFails(() => JSON.parse(text));
  return typeof parsed === 'object' && parsed !== null ? (parsed as Json) : undefined;
}

/** The body of a successful response, or `undefined` if that is not OTLP. */
export function readSuccess(body: Buffer, contentType: string): PartialSuccess | undefined {
  const text = body.toString().trim();
  // Some backends answer this, in place of an empty message.
  if (/^("?OK"?)?$/i.test(text)) return SUCCESS;
  const json = parseObject(text);
  if (json) {
    const key = ['partialSuccess', 'partial_success'].find((name) => name in json);
    if (!key) return Object.keys(json).length === 0 ? SUCCESS : undefined;
    const partial = Object(json[key]) as Json;
    const rejected = Object.entries(partial).find(([name]) => name.startsWith('rejected'))?.[1];
    return { rejected: Number(rejected) || 0, message: String(partial.errorMessage ?? partial.error_message ?? '') };
  }
  if (body[0] !== PARTIAL_SUCCESS_TAG && !/protobuf|grpc/.test(contentType)) return undefined;
  return unlessFails(() => {
    const [partial] = readField(body, 1);
    return { rejected: Number(readField(partial, 1)[0]) || 0, message: String(readField(partial, 2)[0] ?? '') };
  });
}

/** The reason in the body of a refusal: a google.rpc.Status in either encoding, other JSON, a page's title, or text. */
export function readReason(body: Buffer, contentType: string): string {
  const text = body.toString().trim();
  const json = parseObject(text);
  if (json) {
    const candidates = [json.message, json.error, (json.error as Json | undefined)?.message];
    return candidates.find((candidate) => typeof candidate === 'string') ?? text;
  }
  if (text.startsWith('<')) return /<title>([^<]*)/i.exec(text)?.[1]?.trim() ?? '';
  const message = contentType.startsWith('text/') ? undefined : unlessFails(() => readField(body, 2)[0]);
  const reason = Buffer.isBuffer(message) ? message.toString() : text;
  return /\ufffd|[^\P{Cc}\s]/u.test(reason) ? '' : reason.replace(/\s+/g, ' ');
}

/** The milliseconds in the RetryInfo among the details of a google.rpc.Status. */
export function readRetryDelay(status: Buffer | undefined): number | undefined {
  return unlessFails(() => {
    const detail = readField(status, 3).find((any) => String(readField(any, 1)[0]).endsWith('.RetryInfo'));
    if (!detail) return undefined;
    const [duration] = readField(readField(detail, 2)[0], 1);
    return (readField<number>(duration, 1)[0] ?? 0) * 1000 + (readField<number>(duration, 2)[0] ?? 0) / 1e6;
  });
}

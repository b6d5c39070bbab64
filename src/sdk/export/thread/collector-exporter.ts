import { reasonOf } from '../../../base/warn';
import { isOutOfDescriptors } from '../descriptors';
import type { CollectorSettings } from '../settings';
import type {
  Encodings,
  Exporter,
  ExportError,
  ExportResult,
  FailureStatus,
  Items,
  Outcome,
  Transport,
} from './exporter';
import { grpcTransport } from './grpc-transport';
import { httpTransport } from './http-transport';
import { readReason, readSuccess } from './responses';

/** Under the 4 MiB that gRPC servers take by default, which holds for a message after it is unpacked. */
const MAX_REQUEST_BYTES = 4_000_000;
const MAX_REASON_LENGTH = 200;
/** A shorter word is no secret, and would match parts of the reason by chance. */
const MIN_SECRET_LENGTH = 3;

const gzip = (body: Uint8Array): Buffer => (require('node:zlib') as typeof import('node:zlib')).gzipSync(body);

export function collectorExporter<T extends Items<T>>(
  settings: CollectorSettings,
  encodings: Encodings<T>,
): Exporter<T> {
  const { protocol } = settings;
  const { encode, empty } = {
    'http/protobuf': { encode: encodings.protobuf, empty: '' },
    grpc: { encode: encodings.protobuf, empty: '' },
    'http/json': { encode: encodings.json, empty: '{}' },
    zipkin: { encode: encodings.zipkin, empty: '[]' },
  }[protocol];
  let transport: Transport | undefined;

  function send(items: T | undefined): Outcome | Promise<Outcome> {
    const body = items && encode ? encode(items) : Buffer.from(empty);
    if (items && items.length > 1 && body.length > MAX_REQUEST_BYTES)
      return { status: 'too large', reason: 'over 4 MB' };
    transport ??= protocol === 'grpc' ? grpcTransport(settings, encodings.grpcMethod) : httpTransport(settings);
    // Not in the background, where it would take its turn in the app's thread pool. gRPC compresses by itself.
    return transport.send(settings.gzip && protocol !== 'grpc' ? gzip(body) : body);
  }

  function resultOf(outcome: Outcome): ExportResult {
    const { status } = outcome;
    if (status !== 'accepted') {
      const error = outcome.isStaleConnection ? undefined : describeError(settings, status, outcome.reason);
      return { status, delay: outcome.delay, error };
    }
    const { body, contentType } = outcome;
    const success = readSuccess(body, contentType);
    if (!success) {
      const reason = [contentType.split(';')[0], readReason(body, contentType)].filter(Boolean).join(': ');
      return { status, error: describeError(settings, 'not OTLP', reason || 'an unknown format') };
    }
    const reason = success.message || (success.rejected > 0 ? 'no reason given' : '');
    return {
      status,
      rejected: success.rejected,
      error: reason ? describeError(settings, 'partial', reason) : undefined,
    };
  }

  function resultOfThrow(error: unknown): ExportResult {
    return isOutOfDescriptors(error)
      ? resultOf({ status: 'unreachable', reason: String((error as NodeJS.ErrnoException).code) })
      : { status: 'refused', error: describeError(settings, 'unsendable', reasonOf(error)) };
  }

  return {
    name: nameOf(settings),
    unit: encodings.unit,
    timeoutError: describeError(settings, 'unconfirmed', 'no answer'),
    export: (items) => new Promise<Outcome>((resolve) => resolve(send(items))).then(resultOf).catch(resultOfThrow),
    closeIdleConnections: () => transport?.closeIdleConnections(),
  };
}

/** It names the origin alone, because a path or a query may hold a token. */
const nameOf = ({ url }: CollectorSettings): string =>
  `the collector at ${url.startsWith('unix:') ? url : new URL(url).origin}`;

function remedyForNoAnswer({ protocol, urlVariable }: CollectorSettings, reason: string, address: string): string {
  const isOtlp = protocol !== 'zipkin';
  if (/E[MN]FILE/.test(reason)) return 'Raise the limit on open files, or look for a leak of them in the app.';
  if (/CERT|SSL|TLS|SIGNATURE/i.test(reason)) {
    const trust = isOtlp ? 'OTEL_EXPORTER_OTLP_CERTIFICATE' : 'NODE_EXTRA_CA_CERTS';
    return `Check its certificate and TLS version, whether it wants a certificate of ours, ${urlVariable} and ${trust}.`;
  }
  const timeout = `OTEL_EXPORTER_${isOtlp ? 'OTLP' : 'ZIPKIN'}_TIMEOUT`;
  return `Check that it runs${reason.startsWith('no answer') ? ` and answers within ${timeout}` : ''}, and check ${address}.`;
}

/** Puts into words why data did not arrive. */
function describeError(
  settings: CollectorSettings,
  kind: FailureStatus | 'partial' | 'not OTLP' | 'unsendable',
  reason: string,
): ExportError {
  const { urlVariable, protocol } = settings;
  const collector = nameOf(settings);
  const why = `(${withoutSecrets(reason, settings).slice(0, MAX_REASON_LENGTH)})`;
  const isOtlp = protocol !== 'zipkin';
  const address = isOtlp ? `${urlVariable} and OTEL_EXPORTER_OTLP_PROTOCOL` : urlVariable;
  switch (kind) {
    case 'unreachable':
    case 'unconfirmed':
      return { what: `cannot reach ${collector} ${why}`, remedy: remedyForNoAnswer(settings, reason, address) };
    case 'busy':
      return { what: `${collector} is busy ${why}`, remedy: 'If this lasts, give it more capacity or send it less.' };
    case 'denied':
      return {
        what: `${collector} denies access ${why}`,
        remedy: `Check the credentials in ${isOtlp ? 'OTEL_EXPORTER_OTLP_HEADERS' : urlVariable}.`,
      };
    case 'too large':
      return {
        what: `${collector} finds a single span or metric too large ${why}`,
        remedy: 'Raise its limit on requests, or lower OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT.',
      };
    case 'refused':
      return { what: `${collector} refuses our requests ${why}`, remedy: `Check its log, and check ${address}.` };
    case 'partial':
      return { what: `${collector} objects to part of what it gets ${why}`, remedy: 'Check its log and its limits.' };
    case 'not OTLP':
      return {
        what: `the answer of ${collector} is not ${isOtlp ? 'OTLP' : "Zipkin's"} ${why}, so what we send may be lost`,
        remedy: `Check that ${urlVariable} names a collector, and not a web page or a login.`,
      };
    case 'unsendable':
      return {
        what: `cannot make a request to ${collector} ${why}`,
        remedy: 'Check the headers, certificates and key in the OTEL_EXPORTER_* variables.',
      };
  }
}

/** A collector may quote the credentials that it refuses, or the path that it does not know. */
function withoutSecrets(text: string, { headers, url }: CollectorSettings): string {
  const basic = /^Basic (.+)/.exec(headers.authorization ?? '')?.[1] ?? '';
  const { pathname, searchParams, protocol } = new URL(url);
  const secrets = [
    ...Object.values(headers).flatMap((value) => value.split(' ')),
    ...Buffer.from(basic, 'base64').toString().split(':'),
    ...searchParams.values(),
    ...(protocol === 'unix:' ? [] : pathname.split('/').filter((segment) => !/^[a-z]{1,10}$/.test(segment))),
  ];
  return secrets
    .filter((secret) => secret.length >= MIN_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, '[REDACTED]'), text);
}

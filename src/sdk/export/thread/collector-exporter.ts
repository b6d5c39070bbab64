import { gzipSync } from 'node:zlib';
import { reasonOf } from '../../../base/warn';
import type { CollectorSettings } from '../settings';
import type { Encodings, Exporter, Result, Serializer, Outcome, Transport, ExportError } from './exporter';
import { httpTransport } from './http-transport';

/** Under the 4 MiB that gRPC servers take by default, which holds for a message after it is unpacked. */
const MAX_REQUEST_BYTES = 4_000_000;
const MOST_AT_ONCE = 20;

function openTransport(given: CollectorSettings, grpcMethod: string): Transport {
  const settings = { ...given, headers: { 'user-agent': `otel-nocode/${PACKAGE_VERSION}`, ...given.headers } };
  if (settings.protocol !== 'grpc') return httpTransport(settings);
  const { grpcTransport } = require('./grpc-transport') as typeof import('./grpc-transport');
  return grpcTransport(settings, grpcMethod);
}

export function collectorExporter<T>(settings: CollectorSettings, encodings: Encodings<T>): Exporter<T> {
  const { protobuf, json, zipkin } = encodings;
  const serializer = { 'http/protobuf': protobuf, grpc: protobuf, 'http/json': json, zipkin }[
    settings.protocol
  ] as Serializer<T>;
  const transport = openTransport(settings, encodings.grpcMethod);

  function send(items: T[]): Outcome | Promise<Outcome> {
    const body = serializer.serializeRequest(items) as Uint8Array;
    if (body.length > MAX_REQUEST_BYTES && items.length > 1) return { status: 'too large', reason: 'over 4 MB' };
    // Not in the background, where it would take its turn in the app's thread pool.
    return transport(settings.gzip ? gzipSync(body) : body);
  }

  function readAnswer(body: Uint8Array | undefined): Result {
    try {
      const partial = body && serializer.deserializeResponse?.(body).partialSuccess;
      const rejected = Number(partial?.rejectedSpans ?? partial?.rejectedDataPoints ?? 0);
      const reason = partial?.errorMessage || (rejected > 0 ? 'no reason given' : '');
      return { status: 'taken', rejected, trouble: reason ? describeError(settings, 'taken', reason) : undefined };
    } catch {
      // The status has said that the request was taken.
      return { status: 'taken' };
    }
  }

  const resultOf = (outcome: Outcome): Result =>
    outcome.status === 'taken'
      ? readAnswer(outcome.body)
      : { ...outcome, trouble: describeError(settings, outcome.status, outcome.reason) };

  return {
    name: `the collector at ${new URL(settings.url).origin}`,
    unit: encodings.unit,
    mostAtOnce: MOST_AT_ONCE,
    silence: describeError(settings, 'unreachable', 'no answer'),
    // It awaits nothing, so that the items are garbage while the request is under way.
    export: (items) =>
      new Promise<Outcome>((resolve) => resolve(send(items))).then(resultOf, (error) => ({
        status: 'refused',
        trouble: describeError(settings, 'unsendable', reasonOf(error)),
      })),
  };
}

const MOST_REASON_LENGTH = 200;
/** A shorter word is no secret, and would match parts of the reason by chance. */
const LEAST_SECRET_LENGTH = 3;

/** Puts into words why data did not arrive. It names the origin alone, because a path or a query may hold a token. */
export function describeError(
  settings: CollectorSettings,
  kind: Outcome['status'] | 'unsendable',
  reason: string,
): ExportError {
  const { url, urlVariable, protocol } = settings;
  const collector = `the collector at ${new URL(url).origin}`;
  const why = `(${withoutSecrets(reason, settings).slice(0, MOST_REASON_LENGTH)})`;
  const isOtlp = protocol !== 'zipkin';
  const address = isOtlp ? `${urlVariable} and OTEL_EXPORTER_OTLP_PROTOCOL` : urlVariable;
  const trust = isOtlp ? 'OTEL_EXPORTER_OTLP_CERTIFICATE' : 'NODE_EXTRA_CA_CERTS';
  switch (kind) {
    case 'unreachable':
      return {
        what: `cannot reach ${collector} ${why}`,
        remedy: /CERT|SSL|TLS|SIGNATURE/.test(reason)
          ? `Check its certificate and whether it wants one of ours, ${urlVariable} and ${trust}.`
          : `Check that it runs, and check ${address}.`,
      };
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
    case 'taken':
      return { what: `${collector} objects to part of what it gets ${why}`, remedy: 'Check its log and its limits.' };
    case 'unsendable':
      return {
        what: `cannot make a request to ${collector} ${why}`,
        remedy: 'Check the headers, certificates and key in the OTEL_EXPORTER_* variables.',
      };
  }
}

/** A collector may quote the credentials that it refuses. */
function withoutSecrets(text: string, { headers, url }: CollectorSettings): string {
  const basic = /^Basic (.+)/.exec(headers.authorization ?? '')?.[1] ?? '';
  const secrets = [
    ...Object.values(headers).flatMap((value) => value.split(' ')),
    ...Buffer.from(basic, 'base64').toString().split(':'),
    ...new URL(url).searchParams.values(),
  ];
  return secrets
    .filter((secret) => secret.length >= LEAST_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, '[REDACTED]'), text);
}

import { gzipSync } from 'node:zlib';
import { reasonOf } from '../../base/warn';
import type { CollectorSettings } from '../delivery/collector-settings';
import { troubleWith } from './collector-trouble';
import type { Encodings, Exporter, Result, Serializer } from './exporter';
import { httpTransport } from './http-transport';
import type { Outcome, Transport } from './outcome';

/** Under the 4 MiB that gRPC servers take by default, which holds for a message after it is unpacked. */
const MOST_REQUEST_BYTES = 4_000_000;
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
    if (body.length > MOST_REQUEST_BYTES && items.length > 1) return { status: 'too large', reason: 'over 4 MB' };
    // Not in the background, where it would take its turn in the app's thread pool.
    return transport(settings.gzip ? gzipSync(body) : body);
  }

  function readAnswer(body: Uint8Array | undefined): Result {
    try {
      const partial = body && serializer.deserializeResponse?.(body).partialSuccess;
      const rejected = Number(partial?.rejectedSpans ?? partial?.rejectedDataPoints ?? 0);
      const reason = partial?.errorMessage || (rejected > 0 ? 'no reason given' : '');
      return { status: 'taken', rejected, trouble: reason ? troubleWith(settings, 'taken', reason) : undefined };
    } catch {
      // The status has said that the request was taken.
      return { status: 'taken' };
    }
  }

  const resultOf = (outcome: Outcome): Result =>
    outcome.status === 'taken'
      ? readAnswer(outcome.body)
      : { ...outcome, trouble: troubleWith(settings, outcome.status, outcome.reason) };

  return {
    name: `the collector at ${new URL(settings.url).origin}`,
    unit: encodings.unit,
    mostAtOnce: MOST_AT_ONCE,
    silence: troubleWith(settings, 'unreachable', 'no answer'),
    // It awaits nothing, so that the items are garbage while the request is under way.
    export: (items) =>
      new Promise<Outcome>((resolve) => resolve(send(items))).then(resultOf, (error) => ({
        status: 'refused',
        trouble: troubleWith(settings, 'unsendable', reasonOf(error)),
      })),
  };
}

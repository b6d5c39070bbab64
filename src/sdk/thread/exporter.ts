import type { ExporterSettings } from '../delivery/settings';
import { collectorExporter } from './collector-exporter';
import { consoleExporter } from './console-exporter';
import type { Outcome, Trouble } from './outcome';

export interface Serializer<T> {
  serializeRequest(items: T[]): Uint8Array | undefined;
  deserializeResponse?(body: Uint8Array): {
    partialSuccess?: { rejectedSpans?: number; rejectedDataPoints?: number; errorMessage?: string };
  };
}

/** How the items of one signal are written for each kind of exporter. */
export interface Encodings<T> {
  /** What a warning calls one item. */
  readonly unit: string;
  readonly grpcMethod: string;
  readonly protobuf: Serializer<T>;
  readonly json: Serializer<T>;
  readonly zipkin?: Serializer<T>;
  describe(item: T): string;
}

export interface Result {
  readonly status: Outcome['status'];
  readonly delay?: number;
  /** How many items of a request that was taken were rejected all the same. */
  readonly rejected?: number;
  readonly trouble?: Trouble;
}

export interface Exporter<T> {
  /** What a warning calls the destination. It holds no credentials. */
  readonly name: string;
  readonly unit: string;
  readonly mostAtOnce: number;
  /** What to say if it does not answer. */
  readonly silence: Trouble;
  /** Tries once, and never rejects. */
  export(items: T[]): Promise<Result>;
}

export function openExporter<T>(settings: ExporterSettings, encodings: Encodings<T>): Exporter<T> {
  return settings === 'console' ? consoleExporter(encodings) : collectorExporter(settings, encodings);
}

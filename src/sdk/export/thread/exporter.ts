// What exporters and their transports have in common.

/** The two halves of a warning. */
export interface ExportError {
  readonly what: string;
  readonly remedy: string;
}

/** How one request ended. */
export type Outcome =
  | { readonly status: 'taken'; readonly body?: Uint8Array }
  /** No answer, so the request may be sent again. */
  | { readonly status: 'unreachable'; readonly reason: string }
  /** An answer that asks for the request later, perhaps after `delay` milliseconds. */
  | { readonly status: 'busy'; readonly reason: string; readonly delay?: number }
  /** An answer that sending the same request again would not change. */
  | { readonly status: 'too large' | 'denied' | 'refused'; readonly reason: string };

/** Sends one request. */
export type Transport = (body: Uint8Array) => Promise<Outcome>;

export function unreachable(error: unknown): Outcome {
  const { code, cause, message } = error as NodeJS.ErrnoException;
  return cause ? unreachable(cause) : { status: 'unreachable', reason: typeof code === 'string' ? code : message };
}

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
  readonly trouble?: ExportError;
}

export interface Exporter<T> {
  /** What a warning calls the destination. It holds no credentials. */
  readonly name: string;
  readonly unit: string;
  readonly mostAtOnce: number;
  /** What to say if it does not answer. */
  readonly silence: ExportError;
  /** Tries once, and never rejects. */
  export(items: T[]): Promise<Result>;
}

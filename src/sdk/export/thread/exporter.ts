// The types that exporters, transports and the queue share.

/** The two halves of a warning. */
export interface ExportError {
  readonly what: string;
  readonly remedy: string;
}

export type FailureStatus =
  /** The request never left, so it can be sent any number of times. */
  | 'unreachable'
  /** It left and was not confirmed, so the destination may have taken it. */
  | 'unconfirmed'
  /** The destination asks for it again later. */
  | 'busy'
  /** Sending the same request again would not change these. */
  | 'too large'
  | 'denied'
  | 'refused';

export interface Failure {
  readonly status: FailureStatus;
  readonly reason: string;
  /** How many milliseconds the destination asks us to wait. */
  readonly delay?: number;
  /** A kept-alive connection was closed as we used it, which says nothing of the destination's health. */
  readonly isStaleConnection?: boolean;
}

/** How one request ended. */
export type Outcome = { readonly status: 'accepted'; readonly body: Buffer; readonly contentType: string } | Failure;

export interface Transport {
  send(body: Uint8Array): Promise<Outcome>;
  closeIdleConnections(): void;
}

/** A NAT or a load balancer drops idle connections without a word, and a request on one would only time out. */
export const MAX_IDLE_MS = 1000;

/** The spans or metric points of one request. An array is one. */
export interface Items<T> {
  readonly length: number;
  slice(from: number, to: number): T;
}

/** How the items of one signal are written for each kind of exporter. */
export interface Encodings<T> {
  /** What a warning calls one item. */
  readonly unit: string;
  readonly grpcMethod: string;
  protobuf(items: T): Uint8Array;
  json(items: T): Uint8Array;
  zipkin?(items: T): Uint8Array;
  /** One text for each item. */
  console(items: T): string[];
}

export interface ExportResult {
  readonly status: Outcome['status'];
  readonly delay?: number;
  /** How many items of an accepted request were rejected all the same. */
  readonly rejected?: number;
  readonly error?: ExportError;
}

export interface Exporter<T> {
  /** What a warning calls the destination. It holds no credentials. */
  readonly name: string;
  readonly unit: string;
  /** What to say if it does not answer. */
  readonly timeoutError: ExportError;
  /** Tries once, and never rejects. Without `items` it sends an empty request. */
  export(items?: T): Promise<ExportResult>;
  closeIdleConnections?(): void;
}

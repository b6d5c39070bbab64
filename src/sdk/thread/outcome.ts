/** The two halves of a warning. */
export interface Trouble {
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

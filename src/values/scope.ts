/** What an expression or an attribute can see of one call. `result` and `error` are set when it ends. */
export interface Scope {
  readonly args: readonly unknown[];
  readonly self: unknown;
  result: unknown;
  error: unknown;
}

/** Reads something from a call. It never throws: a failure gives `undefined`. */
export type Reader<T = unknown> = (scope: Scope) => T | undefined;

/**
 * Invalid or unsupported syntax at `position`. It has its own file so that the config can catch it without loading the
 * parser.
 */
export class ExpressionError extends Error {
  constructor(
    message: string,
    readonly position: number,
    readonly remedy: string,
  ) {
    super(message);
  }
}

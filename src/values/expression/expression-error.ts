/** Text that is not in the expression language. The message says what is wrong at `position`. */
export class ExpressionError extends Error {
  constructor(
    message: string,
    readonly position: number,
    readonly remedy: string,
  ) {
    super(message);
  }
}

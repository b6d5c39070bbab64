/**
 * Above an uncaught error Node quotes the line that threw it last, which would blame us for the app's crash.
 * It quotes no line that holds these words, and a comment would not survive the bundler.
 */
export function rethrow(error: unknown): never {
  throw [error, 'node-do-not-add-exception-line'][0];
}

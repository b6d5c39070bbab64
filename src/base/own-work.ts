// Runs our own code on the app's thread, so that it makes no span and its failures do not reach the app.
import { reasonOf, warn } from './warn';

/** While `depth` is above zero, traced functions make no span. A field, because the hot path reads it. */
export const ownWork = { depth: 0 };

/** Runs our own synchronous work, so that a traced built-in that it calls makes no span. */
export function untraced<T>(work: () => T): T {
  ownWork.depth++;
  try {
    return work();
  } finally {
    ownWork.depth--;
  }
}

/** Like `untraced`, but a failure becomes the warning that `describe` returns. */
export function guarded<T>(work: () => T, describe: (reason: string) => string): T | undefined {
  try {
    return untraced(work);
  } catch (error) {
    warn(describe(reasonOf(error)));
    return undefined;
  }
}

/** Passing this many arguments takes 128 KiB of stack, which is ample for starting a thread. */
const ARGUMENTS = { length: 16_384 };

/** The first span can come deep in a runaway recursion, and an overflow would leave Node's own state half changed. */
export function hasStackRoom(): boolean {
  try {
    Reflect.apply(() => {}, undefined, ARGUMENTS);
    return true;
  } catch {
    return false;
  }
}

/** While `depth` is above zero, wrappers pass calls straight through. A field, because the hot path reads it. */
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

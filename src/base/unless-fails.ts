/** For looking things up on disk, where a failure only means that the answer is not there. */
export function unlessFails<T>(find: () => T): T | undefined {
  try {
    return find();
  } catch {
    return undefined;
  }
}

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

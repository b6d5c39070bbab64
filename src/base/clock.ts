// Read at load, because apps install fake timers.
const { hrtime } = process;

/** Milliseconds on the monotonic clock. */
export function monotonicTime(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] / 1e6;
}

/** Milliseconds since the epoch. */
export const wallTime = Date.now;

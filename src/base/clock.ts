// Taken now, because apps install fake timers.
const { hrtime } = process;

/** Milliseconds on a clock that never jumps. */
export function steadyTime(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] / 1e6;
}

/** Milliseconds since the epoch. */
export const wallTime = Date.now;

import { monotonicTime } from './clock';

export interface RateLimit {
  readonly hasRoom: () => boolean;
  /** Counts one event if there is room for it, and says whether there was. */
  readonly take: () => boolean;
}

/** At most `max` events in any window of `windowMs`. A fraction below one makes the window longer instead. */
export function rateLimit(max: number, windowMs: number): RateLimit {
  const size = Math.max(1, Math.floor(max));
  const window = max < 1 ? windowMs / max : windowMs;
  // The times of the latest events, from `oldest` on.
  let times: number[] = [];
  let oldest = 0;

  const hasRoom = (time = monotonicTime()): boolean => {
    while (oldest < times.length && time - (times[oldest] as number) >= window) oldest++;
    if (oldest > 1024 && oldest * 2 > times.length) [times, oldest] = [times.slice(oldest), 0];
    return max > 0 && times.length - oldest < size;
  };
  return {
    hasRoom,
    take() {
      const time = monotonicTime();
      return hasRoom(time) && times.push(time) > 0;
    },
  };
}

import { steadyTime } from './clock';

export interface RateLimit {
  readonly hasRoom: () => boolean;
  /** Counts one event if there is room for it, and says whether there was. */
  readonly take: () => boolean;
}

/** At most `most` events in any stretch of `windowMs`. A fraction below one makes the stretch longer instead. */
export function rateLimit(most: number, windowMs: number): RateLimit {
  const size = Math.max(1, Math.floor(most));
  const stretch = most < 1 ? windowMs / most : windowMs;
  // The times of the latest events, from `oldest` on.
  let times: number[] = [];
  let oldest = 0;

  const hasRoom = (time = steadyTime()): boolean => {
    while (oldest < times.length && time - (times[oldest] as number) >= stretch) oldest++;
    if (oldest > 1024 && oldest * 2 > times.length) [times, oldest] = [times.slice(oldest), 0];
    return most > 0 && times.length - oldest < size;
  };
  return {
    hasRoom,
    take() {
      const time = steadyTime();
      return hasRoom(time) && times.push(time) > 0;
    },
  };
}

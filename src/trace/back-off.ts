// Lets a function that is both hot and quick run untraced, and looks at it again each second.
import { monotonicTime } from '../base/clock';

const WINDOW_MS = 1000;
const MAX_CALLS_PER_WINDOW = 1000;
const MIN_AVERAGE_MS = 0.02;

const resting = new Set<BackOff>();
let wakeAt = Infinity;
let timer: NodeJS.Timeout | undefined;

function wakeAll(): void {
  wakeAt = Infinity;
  clearTimeout(timer);
  for (const backOff of resting) backOff.setResting(false);
  resting.clear();
}

export class BackOff {
  isResting = false;
  private calls = 0;
  private totalMs = 0;
  private windowStart = 0;

  constructor(private readonly onChange: (isResting: boolean) => void) {}

  /** Counts a call that has just ended. */
  record(now: number, durationMs: number): void {
    // No timer fires during long synchronous work.
    if (now > wakeAt) wakeAll();
    if (now - this.windowStart > WINDOW_MS) this.startWindow(now);
    this.totalMs += durationMs;
    if (++this.calls <= MAX_CALLS_PER_WINDOW) return;
    const isQuick = this.totalMs / this.calls < MIN_AVERAGE_MS;
    this.startWindow(now);
    if (isQuick && !this.isResting) this.rest();
  }

  setResting(isResting: boolean): void {
    this.isResting = isResting;
    this.windowStart = -Infinity;
    this.onChange(isResting);
  }

  private startWindow(now: number): void {
    this.windowStart = now;
    this.calls = this.totalMs = 0;
  }

  private rest(): void {
    resting.add(this);
    this.setResting(true);
    if (wakeAt !== Infinity) return;
    wakeAt = monotonicTime() + WINDOW_MS;
    timer = setTimeout(wakeAll, WINDOW_MS).unref();
  }
}

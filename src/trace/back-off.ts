// Lets a function that is both hot and quick run untraced, and looks at it again each second.
import { monotonicTime } from '../base/clock';

const REST_MS = 1000;
const MIN_AVERAGE_MS = 0.02;
/** A function is hot if it makes more calls than this within as many milliseconds. */
const FIRST_SAMPLE = 1000;
/** After a rest fewer will do: with hundreds of hot functions, a full sample each second would double their time. */
const LATER_SAMPLE = 50;

/** About what a dropped call costs. Left in, it would keep the callers of hot functions from ever looking quick. */
const CALL_COST_MS = 0.001;

const resting = new Set<BackOff>();
let recordedCalls = 0;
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
  private sample = FIRST_SAMPLE;
  private calls = 0;
  private totalMs = 0;
  private windowStart = 0;
  /** All the time that has been counted for calls that never left the stack. */
  private countedMs = 0;

  constructor(private readonly onChange: (isResting: boolean) => void) {}

  /** `time` less our own cost and the function's calls so far, so that each moment of a recursion counts once. */
  uncountedTime(time: number): number {
    return time - recordedCalls * CALL_COST_MS - this.countedMs;
  }

  /** Counts a call that has just ended. If it never left the stack, `uncountedAtStart` is its `uncountedTime` then. */
  record(now: number, startedAt: number, uncountedAtStart: number | undefined): void {
    let durationMs = now - startedAt;
    if (uncountedAtStart !== undefined) {
      durationMs = Math.max(0, this.uncountedTime(now) - uncountedAtStart);
      this.countedMs += durationMs;
    }
    recordedCalls++;
    // No timer fires during long synchronous work.
    if (now > wakeAt) wakeAll();
    if (this.calls === 0) this.windowStart = now;
    else if (now - this.windowStart > this.sample) this.startSample(now);
    this.totalMs += durationMs;
    if (++this.calls <= this.sample) return;
    const isQuick = this.totalMs / this.calls < MIN_AVERAGE_MS;
    this.startSample(now);
    if (isQuick && !this.isResting) this.rest();
  }

  setResting(isResting: boolean): void {
    this.isResting = isResting;
    this.sample = LATER_SAMPLE;
    this.calls = this.totalMs = 0;
    this.onChange(isResting);
  }

  private startSample(now: number): void {
    this.sample = FIRST_SAMPLE;
    this.windowStart = now;
    this.calls = this.totalMs = 0;
  }

  private rest(): void {
    resting.add(this);
    this.setResting(true);
    if (wakeAt !== Infinity) return;
    wakeAt = monotonicTime() + REST_MS;
    timer = setTimeout(wakeAll, REST_MS).unref();
  }
}

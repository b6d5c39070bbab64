import type { TimeInput } from '@opentelemetry/api';
import { monotonicTime, wallTime } from '../../base/clock';

const CHECK_EVERY_MS = 1000;
/** The wall clock counts whole milliseconds, so a smaller difference is no drift. */
const MAX_DRIFT_MS = 2;

let clockOffset = 0;
let checkedAt = -Infinity;

/** What to add to a `monotonicTime` to get the time since the epoch. It follows a wall clock that is set, or that drifts. */
export function clockOffsetAt(now: number): number {
  if (now - checkedAt > CHECK_EVERY_MS) {
    checkedAt = now;
    const measured = wallTime() + 0.5 - monotonicTime();
    if (Math.abs(measured - clockOffset) > MAX_DRIFT_MS) clockOffset = measured;
  }
  return clockOffset;
}

/** Milliseconds since the epoch, from any of the API's ways to give a time. Anything else means now. */
export function epochTime(time: unknown, spanClockOffset: number): number {
  const now = spanClockOffset + monotonicTime();
  if (time === undefined) return now;
  const given = isTime(time) ? toMilliseconds(time, now) : NaN;
  return Number.isFinite(given) && given >= 0 ? given : now;
}

export function isTime(value: unknown): value is TimeInput {
  return typeof value === 'number' || Array.isArray(value) || value instanceof Date;
}

function toMilliseconds(time: TimeInput, now: number): number {
  if (Array.isArray(time)) return time[0] * 1e3 + time[1] / 1e6;
  if (typeof time !== 'number') return time.getTime();
  // A small number is a reading of `performance.now()`.
  const { performance } = require('node:perf_hooks') as typeof import('node:perf_hooks');
  const age = performance.now() - time;
  return age >= 0 ? now - age : time;
}

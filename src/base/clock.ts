import { performance } from 'node:perf_hooks';

/** Milliseconds on a steady clock. Taken now, so that fake timers in the app do not stop it. */
export const now = performance.now.bind(performance);

/** Milliseconds since the epoch. */
export const wallTime = Date.now;

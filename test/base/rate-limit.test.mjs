import { expect, test, vi } from 'vitest';
import { rateLimit } from '../../src/base/rate-limit.ts';

const clock = vi.hoisted(() => ({ time: 0 }));
vi.mock('../../src/base/clock.ts', () => ({ monotonicTime: () => clock.time }));

function admittedAt(times, { take }) {
  return times.filter((time) => {
    clock.time = time;
    return take();
  });
}

test('no stretch of the window holds more than the limit, across its edges too', () => {
  expect(admittedAt([0, 900, 950, 1000, 1100, 1900], rateLimit(2, 1000))).toEqual([0, 900, 1000, 1900]);
});

test('a limit below one makes the wait longer, and zero admits nothing', () => {
  expect(admittedAt([0, 1500, 2000], rateLimit(0.5, 1000))).toEqual([0, 2000]);
  expect(admittedAt([0, 5000], rateLimit(0, 1000))).toEqual([]);
});

test('the limit holds over a long run', () => {
  const times = Array.from({ length: 50_000 }, (_, index) => index);
  expect(admittedAt(times, rateLimit(100, 1000))).toHaveLength(5000);
});

const UNITS = [
  ['µs', 0.001],
  ['ms', 1],
  ['s', 1000],
] as const;

/** Formats milliseconds with three significant digits, in µs, ms or s. */
export function formatDuration(ms: number): string {
  const [unit, size] = UNITS.find(([, size]) => ms / size < 999.5) ?? UNITS[2];
  const amount = ms / size;
  const decimals = unit === 'µs' || amount >= 99.95 ? 0 : amount >= 9.995 ? 1 : 2;
  return `${amount.toFixed(decimals)} ${unit}`;
}

export const formatCount = (count: number): string => count.toLocaleString('en-US');

/** `1 span`, `2,000 spans`. */
export const pluralize = (count: number, noun: string): string =>
  `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

export const isObject = (value: unknown): value is object =>
  typeof value === 'object' ? value !== null : typeof value === 'function';

/** A property of any value. A getter or a proxy that throws gives `undefined`. */
export function propertyOf(value: unknown, key: string | number): unknown {
  try {
    return (value as Record<string, unknown> | undefined)?.[key];
  } catch {
    return undefined;
  }
}

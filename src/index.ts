import { runningEngine } from './engine/engine-slot';

export type * from './config/input';
export { NoCodeInstrumentation, type NoCodeInstrumentationConfig } from './engine/instrumentation';

/**
 * Records `error` as a span of zero duration, with the entries of `context` as attributes.
 * It never throws, and does nothing unless the preload or a `NoCodeInstrumentation` is on.
 */
export function reportError(error: unknown, context?: Readonly<Record<string, unknown>>): void {
  runningEngine()?.reportError(error, context);
}

/**
 * Sends the spans that have finished, and the metrics, through whichever SDK is in charge. Await it before a host
 * freezes the process. It never rejects, and settles within 10 seconds.
 */
export async function flush(): Promise<void> {
  await runningEngine()?.flush?.();
}

import { ENGINE_KEY } from '../platform/engine-key';
import type { Providers } from '../sdk/join';

/** A file, or a config given as data. */
export type ConfigSource = { readonly file: string } | { readonly data: unknown };

/** What copies of this package, of any version, may ask of the one that came first. None of it throws. */
export interface Engine {
  preload(file: string): void;
  /** Returns the function that enables and disables an instrumentation's session. It starts disabled. */
  attach(source: ConfigSource, providers: Providers): (isOn: boolean) => void;
  reportError(error: unknown, context: unknown): void;
}

export const runningEngine = (): Engine | undefined => Reflect.get(process, ENGINE_KEY) as Engine | undefined;

/** One engine serves a thread, so that nothing is traced twice. */
export function getEngine(): Engine {
  return runningEngine() ?? (require('./engine.entry') as typeof import('./engine.entry')).installEngine();
}

export const isSdkDisabled = (): boolean => process.env.OTEL_SDK_DISABLED?.trim().toLowerCase() === 'true';

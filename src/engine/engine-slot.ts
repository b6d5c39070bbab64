import type { Providers } from '../sdk/join';

/** A file, or a config given as data. */
export type ConfigSource = { readonly file: string } | { readonly data: unknown };

/** What copies of this package, of any version, may ask of the one that came first. None of it throws. */
export interface Engine {
  preload(file: string): void;
  /** Gives the switch for an instrumentation's session, which starts off. */
  attach(source: ConfigSource, providers: Providers): (isOn: boolean) => void;
  reportError(error: unknown, context: unknown): void;
}

const SLOT = Symbol.for('otel-nocode.engine');

export const runningEngine = (): Engine | undefined => Reflect.get(process, SLOT) as Engine | undefined;

/** One engine serves a thread, so that nothing is traced twice. */
export function theEngine(): Engine {
  if (!runningEngine()) {
    const { engine } = require('./engine.entry') as typeof import('./engine.entry');
    Object.defineProperty(process, SLOT, { value: engine });
  }
  return runningEngine() as Engine;
}

export const isSdkDisabled = (): boolean => process.env.OTEL_SDK_DISABLED?.trim().toLowerCase() === 'true';

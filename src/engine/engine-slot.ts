import { ENGINE_KEY } from '../platform/engine-key';
import type { Engine } from './engine.entry';

export const runningEngine = (): Engine | undefined => Reflect.get(process, ENGINE_KEY) as Engine | undefined;

/** One engine serves a thread, so that nothing is traced twice. */
export function getEngine(): Engine {
  return runningEngine() ?? (require('./engine.entry') as typeof import('./engine.entry')).installEngine();
}

export const isSdkDisabled = (): boolean => process.env.OTEL_SDK_DISABLED?.trim().toLowerCase() === 'true';

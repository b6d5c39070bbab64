// Values that all threads of a process share.
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { unlessFails } from './files';

/** The value that this thread has inherited, or else a new one. Workers that start after this call inherit it. */
export function processWide<T extends object>(name: string, create: () => T): T {
  const key = `otel-nocode.${name}`;
  const value = (getEnvironmentData(key) as T | undefined) ?? create();
  setEnvironmentData(key, value);
  return value;
}

/** Where to look for the app's package.json. */
export interface AppLocation {
  readonly script: string | undefined;
  /** Missing if the working directory has been deleted. */
  readonly folder: string | undefined;
}

/** Recorded at start, so that all threads derive the same service name. */
export const appLocation = (): AppLocation =>
  processWide('app-location', () => ({ script: process.argv[1], folder: unlessFails(() => process.cwd()) }));

/** Lambda freezes the process as soon as a handler has answered, so spans cannot wait for the next batch. */
export const isLambda = (): boolean => Boolean(process.env.AWS_LAMBDA_FUNCTION_NAME);

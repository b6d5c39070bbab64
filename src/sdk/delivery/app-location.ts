import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';
import { unlessFails } from '../../base/unless-fails';

/** Where to look for the app's package.json. */
export interface AppLocation {
  readonly script: string | undefined;
  readonly folder: string | undefined;
}

const KEY = 'otel-nocode.app-location';

/** As it was when the process started. Workers inherit it, so that all threads name one service. */
export function appLocation(): AppLocation {
  // The working directory may have been deleted.
  const location = (getEnvironmentData(KEY) as AppLocation | undefined) ?? {
    script: process.argv[1],
    folder: unlessFails(() => process.cwd()),
  };
  setEnvironmentData(KEY, location);
  return location;
}

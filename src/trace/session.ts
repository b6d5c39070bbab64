import type { Config } from '../config/types';
import type { Telemetry } from './telemetry';

/** A config in force, and where its spans go. The preload is one session, and each enabled instrumentation another. */
export interface Session {
  config: Config;
  readonly telemetry: Telemetry;
}

/** Goes up whenever the rules in force change. Wrappers compare it, so that nothing has to keep a list of them. */
export const configVersion = { current: 0 };

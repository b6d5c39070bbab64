// The preload. It does nothing without a config.
import { runPreload } from './engine/preload';

/** Where both preloads are given, as under `otel-nocode run`, Splunk's decides, whichever comes first. */
const hasSplunkPreload = (): boolean =>
  /otel-nocode[\\/](dist[\\/])?splunk(\.js)?("|\s|$)/.test([process.env.NODE_OPTIONS, ...process.execArgv].join(' '));

runPreload('standard', (file) => file !== undefined && !hasSplunkPreload());

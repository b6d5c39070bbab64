import { warn } from '../../base/warn';
import type { Method } from '../../platform/patch';
import type { SharedGlobal } from '../provider/share-global';

const LOADER_SCOPE = 'splunk-opentelemetry-instrumentation-nocode';
const LOADER_FILE = /[\\/]@splunk[\\/]otel[\\/].*[\\/]nocode\.js$/;

/** The loader in `@splunk/otel` reads the same config file, and would make a second span for each call. */
export function muteSplunkLoader({ app, onTracerAsked }: SharedGlobal): void {
  if (muteLoaded() && app.trace && isOnByVariables()) warnOfLoader();
  onTracerAsked(LOADER_SCOPE, () => {
    muteLoaded();
    warnOfLoader();
  });
}

/** Makes the wrappers that it has yet to put in place pass calls through. Says whether it is loaded. */
function muteLoaded(): boolean {
  const files = Object.keys(require.cache).filter((file) => LOADER_FILE.test(file));
  for (const file of files) {
    const prototype = require.cache[file]?.exports?.NoCodeInstrumentation?.prototype;
    if (prototype?._wrappedFunction) prototype._wrappedFunction = () => passThrough;
  }
  return files.length > 0;
}

function passThrough(original: Method): Method {
  warnOfLoader();
  // Not `original` itself, which the loader would mark as a wrapper.
  return function (this: unknown, ...args) {
    return Reflect.apply(original, this, args);
  };
}

function isOnByVariables(): boolean {
  const { OTEL_INSTRUMENTATION_NOCODE_ENABLED: own, OTEL_INSTRUMENTATION_COMMON_DEFAULT_ENABLED: common } = process.env;
  return !/^(false|no|0)$/i.test(own?.trim() || common?.trim() || '');
}

function warnOfLoader(): void {
  warn(
    `the no-code loader of @splunk/otel is on, and reads the same config file. ` +
      `Set OTEL_INSTRUMENTATION_NOCODE_ENABLED=false, so that nothing is wrapped twice.`,
  );
}

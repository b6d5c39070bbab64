import { untraced } from '../base/own-work';
import { reasonOf, warn } from '../base/warn';
import type { Session } from '../call/session';
import { configFromData, loadConfig } from '../config/load';
import type { Config } from '../config/types';
import { recordError, reportOf } from '../errors/error-spans';
import { loadOnError } from '../errors/on-error';
import type { Providers } from '../sdk/join';
import { joinTelemetry, provideTelemetry } from '../sdk/telemetry';
import type { ConfigSource, Engine } from './engine-slot';
import { firstSession, reportProblems, startSession, stopSession } from './sessions';

let isPreloaded = false;

function guarded<T>(work: () => T): T | undefined {
  try {
    return untraced(work);
  } catch (error) {
    warn(`tracing could not be set up in full: ${reasonOf(error)}. The app runs as usual. Please report this.`);
    return undefined;
  }
}

const hasMetrics = ({ definitions }: Config): boolean =>
  definitions.some(({ rules }) => rules.some(({ metrics }) => metrics));

function preload(file: string): void {
  if (isPreloaded) return;
  isPreloaded = true;
  const config = reportProblems(loadConfig(file));
  if (!config) return;
  const current = { config };
  const telemetry = provideTelemetry({
    redactor: () => current.config.redactor,
    libraries: config.libraries,
    hasMetrics: hasMetrics(config),
    configFile: config.file,
  });
  const session: Session = Object.assign(current, { telemetry });
  startSession(session);
  loadOnError(session);
}

function sessionFor(source: ConfigSource, providers: Providers): Session | undefined {
  const config = reportProblems(
    'file' in source ? loadConfig(source.file) : configFromData(source.data, 'the config of NoCodeInstrumentation'),
  );
  if (config?.libraries.length && !isPreloaded) {
    warn(
      `"libraries" has no effect under NoCodeInstrumentation (${config.label}). Add those instrumentations to your SDK.`,
    );
  }
  return config && { config, telemetry: joinTelemetry(providers) };
}

export const engine: Engine = {
  preload: (file) => guarded(() => preload(file)),

  attach(source, providers) {
    const session = guarded(() => sessionFor(source, providers));
    let hasStarted = false;
    return (isOn) =>
      guarded(() => {
        if (!session) return;
        if (!isOn) return stopSession(session);
        startSession(session);
        if (!hasStarted) loadOnError(session);
        hasStarted = true;
      });
  },

  reportError(error, context) {
    const session = firstSession();
    if (session) recordError(session, 'reportError', () => reportOf(error, context));
  },
};

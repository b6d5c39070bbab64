import { guarded } from '../base/own-work';
import { isUnderRun } from '../base/run-log';
import { warn } from '../base/warn';
import { attachHooks } from '../bind/attach-hooks';
import type { Session } from '../trace/session';
import { configFromData, loadConfig } from '../config/load/load-config';
import type { Config } from '../config/types';
import { recordError, reportOf } from '../errors/error-spans';
import { loadOnError } from '../errors/on-error';
import * as globals from '../platform/globals';
import { patch } from '../platform/patch';
import type { Providers } from '../sdk/join';
import { warnOfUnsupportedVariables } from '../sdk/splunk';
import { joinTelemetry, provideTelemetry } from '../sdk/telemetry';
import { reportToRun } from './report-to-run';
import { activeSessions, firstSession, reportProblems, startSession, stopSession } from './sessions';

/** A file, or a config given as data. */
export type ConfigSource = { readonly file: string } | { readonly data: unknown };

/** Which preload has started the engine. */
export type Distribution = 'standard' | 'splunk';

/** What copies of this package, of any version, may ask of the one that came first. None of it throws. */
export interface Engine {
  /** The globals as they were before the app ran. */
  readonly globals: object;
  preload(file: string | undefined, distribution?: Distribution): void;
  /** Returns the function that enables and disables an instrumentation's session. It starts disabled. */
  attach(source: ConfigSource, providers: Providers): (isOn: boolean) => void;
  reportError(error: unknown, context: unknown): void;
  /** The first release lacks it. */
  flush?(): Promise<void>;
  /** For the `attach` command of the same version. */
  readonly attachHooks?: typeof attachHooks;
}

let isPreloaded = false;

const setupFailure = (reason: string): string =>
  `tracing could not be set up in full: ${reason}. The app runs as usual. This is a bug in otel-nocode.`;

const hasMetrics = ({ definitions }: Config): boolean =>
  definitions.some(({ rules }) => rules.some(({ metrics }) => metrics));

function preload(file: string | undefined, isSplunk: boolean): void {
  if (isPreloaded) return;
  isPreloaded = true;
  if (isSplunk) warnOfUnsupportedVariables(process.env);
  const config = reportProblems(file === undefined ? configFromData([], 'the default config') : loadConfig(file));
  if (!config) return;
  const current = { config };
  const telemetry = provideTelemetry({
    redactor: () => current.config.redactor,
    libraries: isSplunk && !config.hasLibrariesKey ? [{ name: 'auto' }] : config.libraries,
    sdk: config.sdk,
    isSplunk,
    hasMetrics: hasMetrics(config),
    configFile: config.file,
  });
  const session: Session = Object.assign(current, { telemetry });
  startSession(session);
  loadOnError(session);
  if (isUnderRun) reportToRun();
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
  if (config?.sdk === 'node' && !isPreloaded) {
    warn(`"sdk" has no effect under NoCodeInstrumentation (${config.label}), which uses your SDK. Remove the key.`);
  }
  return config && { config, telemetry: joinTelemetry(providers) };
}

const engine: Engine = {
  globals: { __proto__: globalThis, ...globals },
  attachHooks,

  preload: (file, distribution) => guarded(() => preload(file, distribution === 'splunk'), setupFailure),

  attach(source, providers) {
    const session = guarded(() => sessionFor(source, providers), setupFailure);
    let hasStarted = false;
    return (isOn) =>
      guarded(() => {
        if (!session) return;
        if (!isOn) return stopSession(session);
        startSession(session);
        if (!hasStarted) loadOnError(session);
        hasStarted = true;
      }, setupFailure);
  },

  reportError(error, context) {
    const session = firstSession();
    if (session) recordError(session, 'reportError', () => reportOf(error, context));
  },

  flush: async () => void (await Promise.all(activeSessions().map(({ telemetry }) => telemetry.flush()))),
};

/** Makes this copy's engine the one that serves the thread. */
export function installEngine(): Engine {
  patch('process[otel-nocode.engine]', { value: engine });
  return engine;
}

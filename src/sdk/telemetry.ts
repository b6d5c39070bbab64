import { untraced } from '../base/own-work';
import { warn } from '../base/warn';
import type { Config } from '../config/types';
import { flushOnExit } from '../platform/exit';
import type { Telemetry } from '../trace/telemetry';
import type { Redactor } from '../values/redactor';
import { createExportClient } from './export/client';
import { currentEnv, type Environment } from './export/env';
import { flushProviders, waitForExport } from './flush';
import { muteSplunkLoader } from './libraries/splunk-loader';
import { createProvider } from './provider/provider';
import { shareGlobal } from './provider/share-global';
import { routeTelemetry } from './route';
import { warnIfMeantForSplunk, withSplunkSettings } from './splunk';

export { joinTelemetry } from './join';

interface Options extends Pick<Config, 'libraries' | 'sdk'> {
  /** A function, because an edit of the config replaces it. */
  readonly redactor: () => Redactor;
  readonly hasMetrics: boolean;
  readonly configFile: string | undefined;
  readonly isSplunk: boolean;
}

const NO_EXPORTERS = { OTEL_TRACES_EXPORTER: 'none', OTEL_METRICS_EXPORTER: 'none' };

/** Makes us the SDK of this thread, for as long as the app has none of its own. */
export function provideTelemetry({ redactor, libraries, sdk, hasMetrics, configFile, isSplunk }: Options): Telemetry {
  const userEnv = (): Environment => (isSplunk ? withSplunkSettings(currentEnv()) : currentEnv());
  const drain =
    sdk === 'node'
      ? (require('./node-sdk') as typeof import('./node-sdk')).startNodeSdk(configFile, userEnv())
      : undefined;
  // We must not export a signal that the stock SDK was told to leave out.
  const readEnv = (): Environment => (drain ? { ...userEnv(), ...NO_EXPORTERS } : userEnv());

  function readEnvAtFirstSpan(): Environment {
    if (!isSplunk) warnIfMeantForSplunk(process.env);
    if (sdk !== 'node' && process.env.OTEL_CONFIG_FILE?.trim()) {
      warn(
        'OTEL_CONFIG_FILE is not read by the built-in SDK. Set "sdk": "node" in the config, or use the other OTEL_* variables.',
      );
    }
    return readEnv();
  }

  const { activate, releaseSignals } = flushOnExit(() => {
    provider.endOpenSpans();
    exportClient.flushSync(true);
  }, drain);
  const exportClient = createExportClient({ hasMetrics, onMeasurement: activate, readEnv });
  const provider = createProvider(exportClient, redactor, readEnvAtFirstSpan, activate);

  const shared = shareGlobal(provider, { hasLibraries: libraries.length > 0 }, (app) => {
    const keepsMetrics = hasMetrics && !app.metrics;
    if (app.trace && !keepsMetrics && !drain) releaseSignals();
  });
  if (drain) {
    activate();
    if (!isSplunk) warnIfMeantForSplunk(process.env);
  }
  muteSplunkLoader(shared);
  if (libraries.length > 0) {
    const { startLibraries } = require('./libraries/start-libraries') as typeof import('./libraries/start-libraries');
    untraced(() => startLibraries(libraries, configFile, shared));
  }

  const { app } = shared;
  const flushAppSdk = (): Promise<void> =>
    drain?.(false) ?? waitForExport(() => flushProviders([app.trace, app.metrics]));
  return {
    ...routeTelemetry(
      { tracerProvider: () => app.trace, meterProvider: () => app.metrics, contextManager: shared.contextManager },
      { startSpan: provider.startTracedCall, recorder: exportClient.recorder },
    ),
    flush: async (blocks) =>
      void (await Promise.all([blocks ? exportClient.flushSync() : provider.forceFlush(), flushAppSdk()])),
  };
}

import { untraced } from '../base/own-work';
import type { Telemetry } from '../trace/telemetry';
import type { LibraryEntry } from '../config/types';
import { flushOnExit } from '../platform/exit';
import type { Redactor } from '../values/redactor';
import { createExportClient } from './export/client';
import { muteSplunkLoader } from './libraries/splunk-loader';
import { createProvider } from './provider/provider';
import { shareGlobal } from './provider/share-global';
import { routeTelemetry } from './route';

export { joinTelemetry } from './join';

interface Options {
  /** A function, because an edit of the config replaces it. */
  readonly redactor: () => Redactor;
  readonly libraries: readonly LibraryEntry[];
  readonly hasMetrics: boolean;
  readonly configFile: string | undefined;
}

/** Makes us the SDK of this thread, for as long as the app has none of its own. */
export function provideTelemetry({ redactor, libraries, hasMetrics, configFile }: Options): Telemetry {
  const { activate, releaseSignals } = flushOnExit(() => {
    provider.endOpenSpans();
    exportClient.flush();
  });
  const exportClient = createExportClient({ hasMetrics, onMeasurement: activate });
  const provider = createProvider(exportClient, redactor, activate);

  const shared = shareGlobal(provider, { hasLibraries: libraries.length > 0 }, (app) => {
    const keepsMetrics = hasMetrics && !app.metrics;
    if (app.trace && !keepsMetrics) releaseSignals();
  });
  muteSplunkLoader(shared);
  if (libraries.length > 0) {
    const { startLibraries } = require('./libraries/start-libraries') as typeof import('./libraries/start-libraries');
    untraced(() => startLibraries(libraries, configFile, shared));
  }

  const { app } = shared;
  return routeTelemetry(
    { tracerProvider: () => app.trace, meterProvider: () => app.metrics, contextManager: shared.contextManager },
    { startSpan: provider.startTracedCall, recorder: exportClient.recorder },
  );
}

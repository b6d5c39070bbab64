// Flushes an SDK that is not ours.
import type { ProxyTracerProvider } from '@opentelemetry/api';
import { untraced } from '../base/own-work';
import { reasonOf, warn } from '../base/warn';

const FLUSH_TIMEOUT_MS = 10_000;

/** Waits for `work`, but no longer than `timeout`. It never rejects: a failure gets a warning. */
export function waitForExport(work: () => unknown, timeout = FLUSH_TIMEOUT_MS): Promise<void> {
  return untraced(() => {
    let timer: NodeJS.Timeout;
    // The timer holds the event loop open, so that the code that waits goes on even if the SDK never answers.
    return new Promise((resolve, reject) => {
      timer = setTimeout(reject, timeout, `no answer within ${timeout / 1000} seconds`);
      Promise.resolve(work()).then(resolve, reject);
    })
      .catch((error: unknown) => {
        // A tracer provider rejects with the errors of all its processors.
        const reason = reasonOf([error].flat()[0]) || 'the export failed';
        warn(`the app's SDK could not send everything (${reason}). Check its exporter and the collector.`);
      })
      .then(() => clearTimeout(timer));
  });
}

/** Calls `forceFlush` on each provider that has one. */
export function flushProviders(providers: ReadonlyArray<object | undefined>): Promise<unknown> {
  return Promise.all(
    providers.map((provider) => {
      const target = (provider as Partial<ProxyTracerProvider> | undefined)?.getDelegate?.() ?? provider;
      return (target as { forceFlush?(): unknown } | undefined)?.forceFlush?.();
    }),
  );
}

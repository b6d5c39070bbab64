import type { ContextManager, MeterProvider, TextMapPropagator, TracerProvider } from '@opentelemetry/api';
import { untraced } from '../base/own-work';
import { warn } from '../base/warn';
import { registeringVersion } from './api-version';
import { patch } from './patch';
import { API_KEY } from './patch-table';

/** The global object through which all 1.x copies of the API meet. */
export interface Registry {
  version?: string;
  trace?: TracerProvider;
  context?: ContextManager;
  propagation?: TextMapPropagator;
  metrics?: MeterProvider;
}

/** Unlike the API, this also sees what a copy older than ours registered. */
export function readRegistry(): Registry | undefined {
  return (globalThis as { [API_KEY]?: Registry })[API_KEY];
}

/**
 * Replaces the API's global registry by an accessor. Readers get what `shown` returns, and registrations go to `app`.
 * Returns false if the global is read-only.
 *
 * To register, a copy of the API first assigns the global to itself, which no reader does. From then until it fills
 * its slot, it sees only what the app has registered, under the version that it expects.
 */
export function interceptRegistry(
  app: Registry,
  shown: Readonly<Record<PropertyKey, (() => unknown) | undefined>>,
  onRegistered: () => void,
): boolean {
  let registration: { version: string | undefined; versionReads: number } | undefined;

  const proxy = new Proxy(app, {
    get(_, slot) {
      if (registration && slot === 'version') return readVersion(registration);
      const show = registration || !Object.hasOwn(shown, slot) ? undefined : shown[slot];
      return show ? show() : Reflect.get(app, slot);
    },
    set(_, slot, value) {
      if (registration && slot === 'trace') app.version = registration.version;
      registration = undefined;
      Reflect.set(app, slot, value);
      onRegistered();
      return true;
    },
  });

  function set(registry: Registry | undefined): void {
    if (registry === proxy) {
      registration = { version: untraced(() => registeringVersion(set)), versionReads: 0 };
    } else {
      for (const slot of Object.keys(app)) Reflect.deleteProperty(app, slot);
      Object.assign(app, registry);
      onRegistered();
    }
  }

  function get(): Registry {
    // A refused registration ends here, when the API looks up its logger to report it.
    registration = undefined;
    return proxy;
  }

  return patch('globalThis[opentelemetry.js.api.1]', { get, set, configurable: true }) !== undefined;
}

function readVersion(registration: { version: string | undefined; versionReads: number }): string | undefined {
  // The API reads the version a second time only for its error message.
  if (++registration.versionReads === 2) {
    warn(
      `a bundled copy of @opentelemetry/api could not register, because its version cannot be told, so the app's ` +
        `own SDK is not in use. Keep @opentelemetry/api out of the bundle, or use NoCodeInstrumentation in that SDK ` +
        `instead of the preload.`,
    );
  }
  return registration.version;
}

import { untraced } from '../../base/own-work';
import { warn } from '../../base/warn';
import { registeringVersion } from './registering-version';
import { REGISTRY_KEY, type Registry } from './registry';

/**
 * Puts an accessor in the place of the API's registry. Readers get what `shown` gives, and registrations go to `app`.
 *
 * A copy of the API that registers first assigns the global to itself, which no reader does. From then until it fills
 * its slot, it sees only what the app has registered, under the version that it expects.
 */
export function standInForRegistry(
  app: Registry,
  shown: Readonly<Record<PropertyKey, (() => unknown) | undefined>>,
  onRegistered: () => void,
): void {
  let registration: { version: string | undefined; versionReads: number } | undefined;

  const standIn = new Proxy(app, {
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
    if (registry === standIn) {
      registration = { version: untraced(() => registeringVersion(set)), versionReads: 0 };
    } else {
      for (const slot of Object.keys(app)) Reflect.deleteProperty(app, slot);
      Object.assign(app, registry);
      onRegistered();
    }
  }

  function get(): Registry {
    // A registration that is refused ends here, when the API looks for a logger to tell.
    registration = undefined;
    return standIn;
  }

  Object.defineProperty(globalThis, REGISTRY_KEY, { get, set, configurable: true });
}

function readVersion(registration: { version: string | undefined; versionReads: number }): string | undefined {
  // The second read is for the text of the refusal.
  if (++registration.versionReads === 2) {
    warn(
      `a bundled copy of @opentelemetry/api could not register, because its version cannot be told, so the app's ` +
        `own SDK is not in use. Keep @opentelemetry/api out of the bundle, or use NoCodeInstrumentation in that SDK ` +
        `instead of the preload.`,
    );
  }
  return registration.version;
}

import { isBuiltin, syncBuiltinESMExports } from 'node:module';
import path from 'node:path';
import { realPath, statOf, unlessFails } from '../../base/files';
import { appLocation } from '../../base/process-wide';
import { debug, warn } from '../../base/warn';
import type { LibraryEntry } from '../../config/types';
import { patch } from '../../platform/patch';
import type { SharedGlobal } from '../provider/share-global';
import { type AppSdk, watchAppSdk } from './app-sdk';
import type { Detached } from './detached';
import { createHttp, createUndici, isFetchWatched } from './http';
import { appPackages } from './installed';
import { createAll, failedToStart, findLibrary } from './library';
import { patchPackages } from './patch-packages';
import { selectLibraries } from './select';
import { UNDICI_INSTRUMENTATION } from './shipped';

/** Switches on the instrumentations that the config's `libraries` names. One for a short name loads with its package. */
export function startLibraries(
  entries: readonly LibraryEntry[],
  configFile: string | undefined,
  shared: SharedGlobal,
): void {
  const { http, libraries: selections } = selectLibraries(entries);
  const sdk = watchAppSdk(shared);
  const hasSdkAlready = shared.app.trace !== undefined;

  function startHttp(create: () => Detached): void {
    try {
      start(sdk.asOurs(create), sdk);
    } catch (error) {
      warn(failedToStart('http', error));
    }
  }
  const { http: forHttp, undici: forUndici, ignorePaths } = http;
  if (forHttp) startHttp(() => createHttp(forHttp, ignorePaths, sdk));
  // The app's instrumentation may be inside a bundle, so under an SDK any listener is taken for it.
  const appTracesFetch = isFetchWatched() && (hasSdkAlready || sdk.hasLoaded(UNDICI_INSTRUMENTATION));
  if (forUndici && !appTracesFetch) startHttp(() => createUndici(forUndici));
  if (selections.length === 0) return;

  const { folder, script: given } = appLocation();
  const script = given && scriptFile(given);
  const folders = [configFile && path.dirname(configFile), folder, script && path.dirname(script)];
  const app = appPackages([...new Set(folders.flatMap((found) => (found ? path.resolve(found) : [])))]);
  const create: typeof createAll = (exported, options) =>
    sdk
      .asOurs(() => createAll(exported, options))
      .map((detached) => {
        const isTheApps =
          detached.definitions.length === 0 && sdk.hasLoaded(detached.instrumentation.instrumentationName);
        if (!isTheApps) start(detached, sdk);
        return detached;
      });
  const libraries = selections.flatMap((selection) => findLibrary(selection, app, warn, create) ?? []);
  const ofPackages = libraries.filter(({ packages }) => packages.length > 0);
  if (ofPackages.length > 0) patchPackages(ofPackages, { app, sdk, hasSdkAlready, script });
}

/** Enables an instrumentation, and applies its patches of built-ins. */
function start(detached: Detached, sdk: AppSdk): void {
  const { instrumentation, definitions } = detached;
  const { instrumentationName: name } = instrumentation;
  sdk.connect(instrumentation);
  detached.enable();

  // At once and not when they are required, because `import` gets them too.
  const ofBuiltins = definitions.filter((definition) => isBuiltin(definition.name));
  if (ofBuiltins.length > 0) {
    patch('the patches of libraries', () => ofBuiltins.forEach((each) => each.patch?.(require(each.name))));
    syncBuiltinESMExports();
  }

  // The app's wrappers replace ours one by one. What listens on a diagnostics channel has to stop as a whole.
  if (definitions.length === 0) {
    sdk.whenCreated(name, () => {
      instrumentation.disable();
      debug(() => `the app runs ${name} itself, so libraries leaves that to it.`);
    });
  }
}

/** The script may be given as a link in `.bin`, as a folder, or without its extension. */
function scriptFile(script: string): string {
  const real = unlessFails(() => require.resolve(path.resolve(script))) ?? realPath(script);
  return statOf(real)?.isDirectory() ? path.join(real, 'index.js') : real;
}

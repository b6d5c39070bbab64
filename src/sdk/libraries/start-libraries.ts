import path from 'node:path';
import { realPath, statOf } from '../../base/files';
import { appLocation } from '../../base/process-wide';
import { debug, reasonOf, warn } from '../../base/warn';
import type { LibraryEntry } from '../../config/types';
import type { SharedGlobal } from '../provider/share-global';
import { createDetached } from './create-detached';
import { HTTP_PACKAGES, httpLibraries } from './http-libraries';
import { installedLibraries } from './installed-libraries';
import { type Library, libraryTracer } from './library';
import { patchModules } from './patch-modules';

/** Switches on the instrumentations that the config's `libraries` names. */
export function startLibraries(
  libraries: readonly LibraryEntry[],
  configFile: string | undefined,
  shared: SharedGlobal,
): void {
  const entries = libraries.map(({ name }) => (name === 'auto' ? 'http' : name));
  const folders = appFolders(configFile);
  for (const entry of new Set(entries)) {
    if (HTTP_PACKAGES.includes(entry) && entries.includes('http')) continue;
    try {
      const libraries = entry === 'http' ? httpLibraries(shared) : installedLibraries(entry, folders);
      for (const library of libraries) startLibrary(library, folders, shared);
    } catch (error) {
      warn(`libraries names "${entry}", which failed to start (${reasonOf(error)}). Update it, or remove the entry.`);
    }
  }
}

function startLibrary(library: Library, folders: readonly string[], shared: SharedGlobal): void {
  const { instrumentation, definitions } = createDetached(library);
  const { instrumentationName: name, instrumentationVersion: version } = instrumentation;
  const tracer = libraryTracer({ name, version }, shared);
  instrumentation.setTracerProvider({ getTracer: () => tracer });

  // Patches give way one by one. What listens on a diagnostics channel instead has to step back as a whole.
  if (definitions.length === 0) {
    const stepBack = (): void => {
      if (instrumentation.getConfig().enabled) instrumentation.disable();
      debug(() => `the app runs ${name} itself, so "${library.entry}" leaves that to it.`);
    };
    if (library.appHasIt) return stepBack();
    shared.onTracerAsked(name, stepBack);
  }
  instrumentation.setConfig({ ...instrumentation.getConfig(), enabled: true });
  instrumentation.enable();
  patchModules(library.entry, definitions, folders, shared.app.trace !== undefined);
}

function appFolders(configFile: string | undefined): string[] {
  const { folder, script } = appLocation();
  const folders = [configFile && path.dirname(configFile), folder, script && folderOfScript(script)];
  return [...new Set(folders.flatMap((found) => (found ? path.resolve(found) : [])))];
}

/** The script may be a link in `.bin`, a folder, or a name without its extension. */
function folderOfScript(script: string): string {
  const real = realPath(script);
  return statOf(real)?.isDirectory() ? real : path.dirname(real);
}

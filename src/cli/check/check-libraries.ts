// Finds the entries of `libraries` that cannot work. It loads instrumentation packages, but none of the app's code.
import path from 'node:path';
import { installedPackageOf, nearestNamedPackage, readText } from '../../base/files';
import type { LibraryEntry, Problem } from '../../config/types';
import { type AppPackages, appPackages } from '../../sdk/libraries/installed';
import { findLibrary, findObstacle, notAnInstrumentation } from '../../sdk/libraries/library';
import { type LibrarySelection, selectLibraries } from '../../sdk/libraries/select';

/** `folders` are those from which the app would find a package. */
export function checkLibraries(entries: readonly LibraryEntry[], folders: readonly string[]): Problem[] {
  const app = appPackages(folders);
  return selectLibraries(entries).libraries.flatMap((selection) => checkLibrary(selection, app));
}

function checkLibrary(selection: LibrarySelection, app: AppPackages): Problem[] {
  const { name, isNamed, shipped } = selection;
  const problem = (level: Problem['level'], message: string): Problem => ({ level, place: 'libraries', message });
  if (!isNamed && app.find(shipped?.packages ?? []).length === 0) return [];

  const file = shipped ? undefined : app.resolve(name);
  if (file && !mayBeInstrumentation(file)) return [problem('error', notAnInstrumentation(name))];
  if (file && !installedPackageOf(file)) {
    return [
      problem(
        'note',
        `libraries names "${name}", which is the app's own code, and is not loaded here. Try it with "otel-nocode run".`,
      ),
    ];
  }

  const messages: string[] = [];
  const library = findLibrary(selection, app, (message) => messages.push(message));
  if (!library) return messages.map((message) => problem('error', message));
  const obstacle = findObstacle(library, app);
  return [
    ...messages.map((message) => problem('warning', message)),
    ...(obstacle ? [problem(isNamed ? 'error' : 'warning', obstacle)] : []),
  ];
}

/** Goes by its text and its package.json, so that no other package is run. */
function mayBeInstrumentation(file: string): boolean {
  const manifest = JSON.stringify(nearestNamedPackage(path.dirname(file)) ?? {});
  return /@opentelemetry\/(api|instrumentation)|setTracerProvider/.test(manifest + readText(file));
}

// Where the app's own packages and package.json are.
import { createRequire } from 'node:module';
import path from 'node:path';
import { nearestNamedPackage, realPath, statOf, unlessFails } from './files';
import { type AppLocation, appLocation } from './process-wide';

/** The folders from which the app's packages resolve: the config's, the working directory, and the entry script's. */
export function appFolders(configFile: string | undefined): string[] {
  const { folder, script } = appLocation();
  const folders = [configFile && path.dirname(configFile), folder, script && folderOfScript(script)];
  return [...new Set(folders.flatMap((found) => (found ? path.resolve(found) : [])))];
}

/** The script may be a link in `.bin`, a folder, or a name without its extension. */
function folderOfScript(script: string): string {
  const real = realPath(script);
  return statOf(real)?.isDirectory() ? real : path.dirname(real);
}

/** The entry point of the package `name`, from the first of `folders` that has it. */
export function resolveFrom(name: string, folders: readonly string[]): string | undefined {
  return folders
    .map((folder) => unlessFails(() => createRequire(path.join(folder, 'package.json')).resolve(name)))
    .find((file) => file !== undefined && path.isAbsolute(file));
}

/** The name in the app's package.json. */
export function appName({ script, folder }: AppLocation): string | undefined {
  const entry = script && path.isAbsolute(script) ? realPath(script) : undefined;
  // A script in node_modules is most often a launcher, such as `next` or `tsx`, and the app is where it was started.
  const isInstalled = entry?.split(path.sep).includes('node_modules');
  const [first, second] = isInstalled ? [folder, entry] : [entry, folder];
  return (first && nearestNamedPackage(first)?.name) || (second && nearestNamedPackage(second)?.name) || undefined;
}

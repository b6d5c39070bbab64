import { createRequire } from 'node:module';
import path from 'node:path';
import { foldersUpFrom, isFile } from '../../base/files';
import { reasonOf } from '../../base/warn';
import { startDirectory } from '../../config/start-directory';
import { printError } from '../output';

/**
 * In a project with Yarn's Plug'n'Play, loads Yarn's resolver, which also lets `fs` read its zip files.
 * `yarn otel-nocode` has done that already; npx and a global install have not.
 */
export function enablePnp(): void {
  if (process.versions.pnp) return;
  const file = [...foldersUpFrom(startDirectory)].map((folder) => path.join(folder, '.pnp.cjs')).find(isFile);
  try {
    if (file) (createRequire(file)(file) as { setup(): void }).setup();
  } catch (error) {
    printError(`cannot load ${file}: ${reasonOf(error)}. Packages will seem to be missing. Run "yarn install".`);
  }
}

// Tells what a build has put out from what a person wrote.
import path from 'node:path';
import { appLocation } from '../base/process-wide';
import { foldersUpFrom, realPath, statOf, unlessFails } from '../base/files';
import { exists, inNodeModules, sourceFilesIn } from './disk';
import { mapSummaryOf } from './source-maps';

const BUILD_FOLDERS = ['dist', 'build', 'out', '.next', '.output', '.nuxt', '.svelte-kit', '.webpack', '.esbuild'];

/** Opening a file takes about as long as reading this much. */
const BYTES_PER_OPEN = 32 * 1024;

/** The folder of build output that holds `file`. A project that lies in `/build` itself is not all build output. */
export function buildFolderOf(file: string, bases: readonly string[]): string | undefined {
  if (inNodeModules(file)) return undefined;
  const aboveProject = new Set(bases.flatMap((base) => [...foldersUpFrom(path.dirname(base))]));
  return [...foldersUpFrom(path.dirname(file))].findLast(
    (folder) => BUILD_FOLDERS.includes(path.basename(folder)) && !aboveProject.has(folder),
  );
}

export const buildFoldersIn = (bases: readonly string[]): string[] =>
  [...new Set(bases)].flatMap((base) => BUILD_FOLDERS.map((name) => path.join(base, name))).filter(exists);

export function entryScript(): string | undefined {
  const { script } = appLocation();
  if (!script || !path.isAbsolute(script)) return undefined;
  // Node also takes a folder, or a name without its extension.
  return unlessFails(() => require.resolve(script)) ?? realPath(script);
}

/** Whether the sources that a config names may be there only inside a bundle. This is asked before any file loads. */
export function mayRunBuildOutput(bases: readonly string[]): boolean {
  if (buildFoldersIn(bases).length > 0) return true;
  const entry = entryScript();
  if (entry === undefined || inNodeModules(entry)) return false;
  return buildFolderOf(entry, bases) !== undefined || mapSummaryOf(entry).sources.length > 0;
}

/** The files below `folder` that have a source map. Nothing if they and their maps have more than `maxBytes`. */
export function mappedFilesIn(folder: string, maxBytes = Infinity): string[] | undefined {
  const files: string[] = [];
  let bytes = 0;
  for (const file of sourceFilesIn(folder)) {
    // Next.js keeps what browsers get, and what `next dev` builds, beside the server's code.
    if (/[\\/]\.next[\\/](static|cache|dev)[\\/]/.test(file)) continue;
    bytes += BYTES_PER_OPEN + (statOf(file)?.size ?? 0) + (statOf(`${file}.map`)?.size ?? 0);
    if (bytes > maxBytes) return undefined;
    files.push(file);
  }
  return files.filter((file) => mapSummaryOf(file).mapFile !== undefined);
}

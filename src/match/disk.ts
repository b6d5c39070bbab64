// Finds source files on disk. Nothing here throws: a missing or unreadable file gives an empty result.
import fs from 'node:fs';
import path from 'node:path';
import { isFile, realPath, statOf, unlessFails } from '../base/files';

const SOURCE_EXTENSIONS = ['.js', '.cjs', '.mjs', '.jsx', '.ts', '.cts', '.mts', '.tsx'];
export const SOURCE_FILE = /\.([cm]?[jt]s|[jt]sx)$/;

/** The name of a source file, without its folder and extension. */
export const stemOf = (file: string): string => path.basename(file).replace(SOURCE_FILE, '');

export const exists = (file: string): boolean => statOf(file) !== undefined;
export const entriesOf = (folder: string): fs.Dirent[] =>
  unlessFails(() => fs.readdirSync(folder, { withFileTypes: true })) ?? [];

/** Resolves `name` as it is, with a source extension added, or as a folder with an index file. Gives real paths. */
export function filesNamed(name: string, isThere = isFile): string[] {
  for (const stems of [
    [name],
    ...[name, path.join(name, 'index')].map((stem) => SOURCE_EXTENSIONS.map((end) => stem + end)),
  ]) {
    const found = stems.filter((stem) => isThere(stem));
    if (found.length > 0) return found.map(realPath);
  }
  return [];
}

export const inNodeModules = (file: string): boolean => /(^|[\\/])node_modules([\\/]|$)/.test(file);

const shouldEnter = (entry: fs.Dirent, entersNodeModules: boolean): boolean =>
  entry.name !== '.git' && (entersNodeModules || entry.name !== 'node_modules');

/** The source files below `folder`. */
export function* sourceFilesIn(folder: string, entersNodeModules = false): Generator<string> {
  for (const entry of entriesOf(folder)) {
    const file = path.join(folder, entry.name);
    if (!entry.isDirectory()) {
      if (SOURCE_FILE.test(file) && !/\.d\.[cm]?ts$/.test(file)) yield file;
    } else if (shouldEnter(entry, entersNodeModules)) {
      yield* sourceFilesIn(file, entersNodeModules);
    }
  }
}

const MAX_FOLDERS_SEARCHED = 500;

/** The symlinks below `top`, each with its real path. This runs at start-up, so the search is bounded. */
export function linksIn(top: string, entersNodeModules: boolean): Map<string, string> {
  const links = new Map<string, string>();
  const folders = [top];
  for (const folder of folders) {
    for (const entry of entriesOf(folder)) {
      if (entry.isFile() || !shouldEnter(entry, entersNodeModules)) continue;
      const file = path.join(folder, entry.name);
      if (entry.isSymbolicLink()) links.set(file, realPath(file));
      else if (folders.length < MAX_FOLDERS_SEARCHED) folders.push(file);
    }
  }
  return links;
}

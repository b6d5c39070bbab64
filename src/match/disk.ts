// Questions to the file system whose answer may be "there is none". None of them throws.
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

/** The real paths of the files that `name` stands for, with or without an extension, or as a folder's index. */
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

const isEntered = (entry: fs.Dirent, entersNodeModules: boolean): boolean =>
  entry.name !== '.git' && (entersNodeModules || entry.name !== 'node_modules');

/** The source files below `folder`. */
export function* sourceFilesIn(folder: string, entersNodeModules = false): Generator<string> {
  for (const entry of entriesOf(folder)) {
    const file = path.join(folder, entry.name);
    if (!entry.isDirectory()) {
      if (SOURCE_FILE.test(file) && !/\.d\.[cm]?ts$/.test(file)) yield file;
    } else if (isEntered(entry, entersNodeModules)) {
      yield* sourceFilesIn(file, entersNodeModules);
    }
  }
}

const MAX_FOLDERS_SEARCHED = 500;

/** The symlinks below `top`, each with its real path. The search is at start-up, so it is bounded, nearest first. */
export function linksIn(top: string, entersNodeModules: boolean): Map<string, string> {
  const links = new Map<string, string>();
  const folders = [top];
  for (const folder of folders) {
    for (const entry of entriesOf(folder)) {
      if (entry.isFile() || !isEntered(entry, entersNodeModules)) continue;
      const file = path.join(folder, entry.name);
      if (entry.isSymbolicLink()) links.set(file, realPath(file));
      else if (folders.length < MAX_FOLDERS_SEARCHED) folders.push(file);
    }
  }
  return links;
}

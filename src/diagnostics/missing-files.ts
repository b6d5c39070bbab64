// Messages for a definition whose file or package is missing. The preload and `check` share them.
import path from 'node:path';
import { foldersUpFrom } from '../base/files';
import { nearest } from '../base/nearest';
import type { Target } from '../config/types';
import { SOURCE_FILE, entriesOf, sourceFilesIn } from '../match/disk';
import type { InstalledPackage } from '../match/targets';
import { pnpPackageNames } from '../base/yarn-pnp';
import { didYouMean } from './describe';

const MAX_CANDIDATES = 2000;

function filesBelow(folder: string): string[] {
  const files: string[] = [];
  for (const file of sourceFilesIn(folder)) {
    if (files.push(path.relative(folder, file).replaceAll(path.sep, '/')) >= MAX_CANDIDATES) break;
  }
  return files;
}

export function missingPath({ path: written, bases }: Extract<Target, { kind: 'path' }>, where: string): string {
  const from = path.isAbsolute(written) ? '' : ` from ${bases.join(' or ')}`;
  const isFolder = bases.some((base) => entriesOf(path.resolve(base, written)).length > 0);
  if (isFolder)
    return `"${written}" is a folder (${where}). For the files in it, write "${path.posix.join(written, '**')}".`;
  const folder = path.dirname(path.resolve(bases[0] ?? '', written));
  const siblings = entriesOf(folder).flatMap(({ name }) => (SOURCE_FILE.test(name) ? [name] : []));
  const [sibling] = written.includes('*') ? [] : nearest(path.basename(written), siblings);
  const advice = sibling
    ? `Did you mean "${path.posix.join(path.posix.dirname(written), sibling)}"?`
    : 'Correct the path.';
  return `"${written}" names no file${from} (${where}). ${advice}`;
}

export function missingPackage(name: string, searchDirs: readonly string[], where: string): string {
  const folders = new Set(searchDirs.flatMap((home) => [...foldersUpFrom(home)]));
  const scope = name.startsWith('@') ? `${name.split('/')[0]}/` : '';
  const installed = [...folders].flatMap((folder) =>
    entriesOf(path.join(folder, 'node_modules', scope)).map((entry) => scope + entry.name),
  );
  const [similar] = nearest(
    name,
    [...installed, ...searchDirs.flatMap(pnpPackageNames)].filter(
      (candidate) => !candidate.startsWith('.') && candidate !== name,
    ),
  );
  return (
    `the package "${name}" cannot be found from ${searchDirs.join(' or ')} (${where}). ` +
    `Install it, or correct "moduleName"${similar ? `: the nearest installed name is "${similar}"` : ''}.`
  );
}

/** Without `file`, the rule is for the package's entry point. */
export function missingPackageFile(
  { package: { name, root } }: InstalledPackage,
  file: string | undefined,
  where: string,
): string {
  if (file === undefined)
    return `${name} has no entry point for this "moduleName" (${where}). Name one of its files in "files".`;
  return `${name} has no file "${file}" (${where}). ${didYouMean(file, () => filesBelow(root)) ?? 'Correct "name".'}`;
}

export const missingBuiltinFile = (id: string, where: string): string =>
  `there is no built-in ${id} (${where}). A built-in has no files: move the rule to "methods".`;

export const isEmpty = (items: Iterable<unknown>): boolean => items[Symbol.iterator]().next().done === true;

// Finds a few globs that match the app's sources and nothing else, by testing them against the project's files.
import path from 'node:path';
import picomatch from 'picomatch';
import { groupBy } from '../collections';
import type { ProjectFiles } from './scan-project';

/** Beyond these counts, file names are replaced by a pattern, and globs are merged with braces. */
const MAX_LISTED_FILES = 4;
const MAX_UNMERGED_GLOBS = 6;

export interface SourceGlob {
  readonly path: string;
  readonly files: readonly string[];
}

/** A glob split into folder and pattern, so that globs with the same pattern can be merged. */
interface FolderGlob {
  readonly folder: string;
  readonly pattern: string;
  readonly files: readonly string[];
}

/** The config reads `\` as `/`, so special characters cannot be escaped. `?` matches them instead. */
const escapeGlob = (name: string): string => name.replace(/[*[\]{}()!+@|,^$"\\]/g, '?');

function braceList(names: readonly string[]): string {
  const distinct = [...new Set(names)];
  return distinct.length > 1 ? `{${distinct.join(',')}}` : distinct.join();
}

/** `*.ts`, or `!(*.spec).ts` where such files are among `others`. */
function patternFor(wanted: readonly string[], others: readonly string[]): string {
  const extensions = wanted.map((file) => path.extname(file).slice(1));
  const sameExtension = others.filter((file) => extensions.includes(path.extname(file).slice(1)));
  const suffixes = new Set(sameExtension.map((file) => path.extname(path.parse(file).name)).filter(Boolean));
  return `${suffixes.size > 0 ? `!(${[...suffixes].map((suffix) => `*${escapeGlob(suffix)}`).join('|')})` : '*'}.${braceList(extensions)}`;
}

function globsForFolder(
  folder: string,
  files: readonly string[],
  project: ProjectFiles,
  wanted: ReadonlySet<string>,
): FolderGlob[] {
  const sources = files.filter((file) => wanted.has(file));
  if (sources.length === 0) return [];
  const prefix = folder === '.' ? '' : `${folder}/`;

  function exactGlob(candidates: readonly string[], depth: '**/' | ''): FolderGlob | undefined {
    const included = candidates.filter((file) => wanted.has(file));
    const others = candidates.filter((file) => !wanted.has(file));
    const pattern = depth + patternFor(included, others);
    const matches = picomatch(pattern);
    const isExact = candidates.every((file) => matches(file.slice(prefix.length)) === wanted.has(file));
    return isExact ? { folder, pattern, files: included } : undefined;
  }

  // Build output and tests may later appear in a package's root, so never use `**` at or above one.
  const containsPackage = folder === '.' || [...project.packages].some((entry) => `${entry}/`.startsWith(prefix));
  const recursiveGlob = !containsPackage && exactGlob(files, '**/');
  if (recursiveGlob) return [recursiveGlob];

  const bySubfolder = groupBy(files, (file) => file.slice(0, Math.max(0, file.indexOf('/', prefix.length))));
  return [...bySubfolder].flatMap(([subfolder, members]) => {
    if (subfolder) return globsForFolder(subfolder, members, project, wanted);
    const included = members.filter((file) => wanted.has(file));
    if (included.length === 0) return [];
    const byName = {
      folder,
      pattern: braceList(included.map((file) => escapeGlob(path.basename(file)))),
      files: included,
    };
    return [((!containsPackage || included.length > MAX_LISTED_FILES) && exactGlob(members, '')) || byName];
  });
}

/** `packages/{a,b}/src` for `packages/a/src` and `packages/b/src`. */
function mergeFolders(folders: readonly string[]): string {
  const paths = folders.map((folder) => escapeGlob(folder).split('/'));
  const [first = []] = paths;
  const head: string[] = [];
  const tail: string[] = [];
  const allShare = (index: number): boolean =>
    paths.every((entry) => entry.length > 1 && entry.at(index) === first.at(index));
  while (allShare(0)) head.push(braceList(paths.flatMap((entry) => entry.splice(0, 1))));
  while (allShare(-1)) tail.unshift(braceList(paths.flatMap((entry) => entry.splice(-1))));
  return [...head, braceList(paths.map((entry) => entry.join('/'))), ...tail].join('/');
}

function mergeGlobs(globs: readonly [FolderGlob, ...FolderGlob[]]): SourceGlob {
  const folders = mergeFolders(globs.map(({ folder }) => folder));
  return { path: path.posix.join(folders, globs[0].pattern), files: globs.flatMap(({ files }) => files) };
}

/** Returns globs that match all of `wanted`, and no other file of the project. */
export function chooseGlobs(project: ProjectFiles, wanted: ReadonlySet<string>): SourceGlob[] {
  const globs = globsForFolder('.', project.files, project, wanted);
  const shouldMerge = globs.length > MAX_UNMERGED_GLOBS;
  const groups = groupBy(globs, (glob) => (shouldMerge && glob.folder !== '.' ? glob.pattern : glob));
  return [...groups.values()].map(mergeGlobs);
}

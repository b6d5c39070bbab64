// Which files the sources of a bundle stand for.
import path from 'node:path';
import { foldersUpFrom, installedPackageOf, isFile, realPath, unlessFails } from '../base/files';
import { buildFolderOf } from './build-output';
import { inNodeModules } from './disk';
import { packageOf } from './packages';
import { resolveImport } from './resolve-import';
import { type MapSummary, mapSummaryOf, pathOfSource } from './source-maps';
import type { Targets } from './targets';

export interface BundledSource {
  /** Its place among the sources of the map. */
  readonly index: number;
  /** It need not exist. */
  readonly file: string;
}

const pathTargetsOf = ({ paths }: Targets): Array<{ path: string; bases: readonly string[] }> =>
  [...paths.keys()].flatMap(({ target }) => (target.kind === 'path' ? [target] : []));

/** Whether a `path` could hold inside `file`. An installed package counts only if a path leads into it. */
export function mayBeBundle(targets: Targets, file: string): boolean {
  if (targets.paths.size === 0) return false;
  const root = installedPackageOf(file)?.root;
  return (
    root === undefined ||
    pathTargetsOf(targets).some((target) =>
      target.bases.some((base) => path.resolve(base, target.path).startsWith(root + path.sep)),
    )
  );
}

/** `src/cart.ts`, for `webpack://shop/./src/cart.ts?1f2e` or `turbopack:///[project]/src/cart.ts`. */
function pathInProject(name: string): string {
  const rest = name
    .replace(/^[\w+.-]+:\/\/(?:.*?\/(?=\.\.?\/)|[^/]*\/)?/, '')
    .replace(/^\[project\]\//, '')
    .replace(/\?.*$/, '');
  return unlessFails(() => decodeURIComponent(rest)) ?? rest;
}

/** For each source of the bundle `file`: the paths that it may stand for, the likeliest first. */
function candidatesFor(file: string, { sources, mapFile = file }: MapSummary, bases: readonly string[]): string[][] {
  const packageRoot = packageOf(file)?.root;
  // A bundle in another package of a workspace has its own `src`.
  const homes = bases.filter((base) => packageRoot === undefined || [...foldersUpFrom(base)].includes(packageRoot));
  const project = packageRoot ?? homes.find((home) => file.startsWith(home + path.sep)) ?? path.dirname(file);
  // Such a URL starts from the project, or from the root of its workspace.
  const roots = [...new Set([project, ...homes, ...foldersUpFrom(project)])];
  const exact = sources.map((name) => pathOfSource(name, mapFile));
  // As on AWS Lambda, where the content of `dist` is deployed without the folder around it.
  const isAmongSources = (source: string): boolean =>
    !inNodeModules(source) && homes.some((home) => source.startsWith(home + path.sep)) && !buildFolderOf(source, bases);
  const hasMoved = !exact.some((source) => source && isAmongSources(source));
  return sources.map((name, index) => {
    const source = exact[index];
    if (source === undefined) return roots.map((root) => path.resolve(root, pathInProject(name)));
    const tail = hasMoved ? /^(?:\.\.\/)+(.*)/.exec(name)?.[1] : undefined;
    return [source, ...(tail === undefined ? [] : homes.map((home) => path.resolve(home, tail)))];
  });
}

/** The sources of `file` for which `isWanted` holds. Pass `summary` if Node runs another text than the disk has. */
export function bundledSources(
  file: string,
  bases: readonly string[],
  isWanted: (source: string) => boolean,
  summary = mapSummaryOf(file),
): BundledSource[] {
  if (summary.sources.length === 0) return [];
  return candidatesFor(file, summary, bases).flatMap((candidates, index) => {
    const place = candidates.findIndex(isWanted);
    // A file that exists leaves no doubt.
    if (place < 0 || candidates.slice(0, place).some(isFile)) return [];
    const source = candidates[place] as string;
    const real = realPath(source);
    return real === file ? [] : [{ index, file: isWanted(real) ? real : source }];
  });
}

/** The sources of `file` for which `isWanted` holds, be it a bundle or a compiler's output. */
export function sourcesOf(file: string, bases: readonly string[], isWanted: (source: string) => boolean): string[] {
  const { compiledFrom } = mapSummaryOf(file);
  if (compiledFrom !== undefined) return isWanted(compiledFrom) ? [compiledFrom] : [];
  return bundledSources(file, bases, isWanted).map((source) => source.file);
}

/** Gives a resolver of imports that also knows the sources which are only in the map of `file`. */
export function resolverIn(file: string, bases: readonly string[], summary: MapSummary): typeof resolveImport {
  let known: Set<string> | undefined;
  const isThere = (name: string): boolean =>
    isFile(name) || (known ??= new Set(candidatesFor(file, summary, bases).flat())).has(name);
  return (specifier, importer) => resolveImport(specifier, importer, isThere);
}

export const basesOf = (targets: Targets): string[] => [
  ...new Set(pathTargetsOf(targets).flatMap(({ bases }) => bases.flatMap((base) => [base, realPath(base)]))),
];

export const isNamedByPath = ({ paths }: Targets, source: string): boolean =>
  [...paths.values()].some((matcher) => matcher.matches(source));

/** The sources of `file` that a `path` names. */
export const namedSourcesOf = (targets: Targets, file: string): BundledSource[] =>
  mayBeBundle(targets, file) ? bundledSources(file, basesOf(targets), (source) => isNamedByPath(targets, source)) : [];

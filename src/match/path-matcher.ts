import path from 'node:path';
import type picomatch from 'picomatch';
import { isFile, isTypeScript, realPath } from '../base/files';
import { SOURCE_FILE, exists, filesNamed, inNodeModules, linksIn, sourceFilesIn } from './disk';

/** A `path` of the config, or the `name` of a file in a package. */
export interface PathMatcher {
  readonly isGlob: boolean;
  /** Whether it may name the TypeScript source of a compiled file. */
  readonly mayBeTypeScript: boolean;
  readonly matches: (file: string) => boolean;
  /** The files on disk that it names. */
  readonly files: () => Iterable<string>;
}

const GLOB_CHARACTERS = /[*?[\]{}()!]/;

const withSlashes = (file: string): string => file.replaceAll(path.sep, '/');
const withoutExtension = (file: string): string => file.replace(SOURCE_FILE, '');

const isWithin = (file: string, place: string): boolean =>
  file === place || file.startsWith(path.join(place, path.sep));

function compileGlob(written: string, base: string): Pick<PathMatcher, 'matches' | 'files'> {
  // A folder that exists is never read as a glob, whatever is in its name.
  const segments = written.split('/');
  const folderUpTo = (end: number): string =>
    path.resolve(
      base,
      segments
        .slice(0, end)
        .map((segment) => `${segment}/`)
        .join(''),
    );
  const firstWildcard = segments.findIndex(
    (segment, index) => GLOB_CHARACTERS.test(segment) && !exists(folderUpTo(index + 1)),
  );
  const start = firstWildcard < 0 ? segments.length - 1 : firstWildcard;
  const glob = segments.slice(start).join('/');
  const folder = realPath(folderUpTo(start));
  const prefixes = [...new Set([folder, folderUpTo(start)])].map((name) => path.join(name, path.sep));
  const isMatch = (require('picomatch') as typeof picomatch)(glob, { dot: true });
  const entersNodeModules = glob.includes('node_modules');

  const matchesDirectly = (file: string): boolean =>
    prefixes.some((prefix) => {
      if (!file.startsWith(prefix)) return false;
      const rest = withSlashes(file.slice(prefix.length));
      return (entersNodeModules || !inNodeModules(rest)) && (isMatch(rest) || isMatch(withoutExtension(rest)));
    });

  // Node reports real paths, so the glob's symlinks are resolved. A link to a parent would match everything.
  let found: Map<string, string> | undefined;
  const links = (): Map<string, string> =>
    (found ??= new Map([...linksIn(folder, entersNodeModules)].filter(([, real]) => !isWithin(folder, real))));
  const matchesThroughLink = (file: string): boolean =>
    (entersNodeModules || !inNodeModules(file)) &&
    [...links()].some(([link, real]) => isWithin(file, real) && matchesDirectly(link + file.slice(real.length)));

  return {
    matches: (file) => matchesDirectly(file) || matchesThroughLink(file),
    *files() {
      for (const file of sourceFilesIn(folder, entersNodeModules))
        if (matchesDirectly(file) && !links().has(file)) yield file;
      for (const real of links().values()) {
        for (const file of isFile(real) ? [real] : sourceFilesIn(real, entersNodeModules))
          if (SOURCE_FILE.test(file) && matchesThroughLink(file)) yield file;
      }
    },
  };
}

export function compilePath(written: string, bases: readonly string[]): PathMatcher {
  const absolute = [...new Set(bases.map((base) => path.resolve(base, written)))];
  const existing = [...new Set(absolute.flatMap((name) => filesNamed(name)))];
  const literal = new Set([...existing, ...absolute, ...absolute.map(realPath)]);
  const isGlob =
    existing.length === 0 &&
    GLOB_CHARACTERS.test(written) &&
    (require('picomatch') as typeof picomatch).scan(written).isGlob;
  const globs = isGlob ? [...new Set(bases)].map((base) => compileGlob(written, base)) : [];
  const isJavaScript = existing.length > 0 ? !existing.some(isTypeScript) : /\.[cm]?js$/.test(written);

  return {
    isGlob,
    mayBeTypeScript: !isJavaScript,
    matches: (file) =>
      literal.has(file) || literal.has(withoutExtension(file)) || globs.some((glob) => glob.matches(file)),
    *files() {
      const given = new Set(existing);
      yield* existing;
      for (const glob of globs) for (const file of glob.files()) if (given.size < given.add(file).size) yield file;
    },
  };
}

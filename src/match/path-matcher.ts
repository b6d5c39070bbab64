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

const GLOB_SIGNS = /[*?[\]{}()!]/;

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
  const wild = segments.findIndex((segment, index) => GLOB_SIGNS.test(segment) && !exists(folderUpTo(index + 1)));
  const start = wild < 0 ? segments.length - 1 : wild;
  const glob = segments.slice(start).join('/');
  const folder = realPath(folderUpTo(start));
  const prefixes = [...new Set([folder, folderUpTo(start)])].map((name) => path.join(name, path.sep));
  const fits = (require('picomatch') as typeof picomatch)(glob, { dot: true });
  const entersNodeModules = glob.includes('node_modules');

  const fitsAsNamed = (file: string): boolean =>
    prefixes.some((prefix) => {
      if (!file.startsWith(prefix)) return false;
      const rest = withSlashes(file.slice(prefix.length));
      return (entersNodeModules || !inNodeModules(rest)) && (fits(rest) || fits(withoutExtension(rest)));
    });

  // Node knows a file by its real path, and the glob may reach it through a link. One that leads up would take in all.
  let found: Map<string, string> | undefined;
  const links = (): Map<string, string> =>
    (found ??= new Map([...linksIn(folder, entersNodeModules)].filter(([, real]) => !isWithin(folder, real))));
  const fitsByLink = (file: string): boolean =>
    (entersNodeModules || !inNodeModules(file)) &&
    [...links()].some(([link, real]) => isWithin(file, real) && fitsAsNamed(link + file.slice(real.length)));

  return {
    matches: (file) => fitsAsNamed(file) || fitsByLink(file),
    *files() {
      for (const file of sourceFilesIn(folder, entersNodeModules))
        if (fitsAsNamed(file) && !links().has(file)) yield file;
      for (const real of links().values()) {
        for (const file of isFile(real) ? [real] : sourceFilesIn(real, entersNodeModules))
          if (SOURCE_FILE.test(file) && fitsByLink(file)) yield file;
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
    GLOB_SIGNS.test(written) &&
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

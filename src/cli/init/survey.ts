// Sorts the code in the working directory into the app's own and the rest. Paths are relative, with `/`.
import path from 'node:path';
import { compilerOptionsOf } from './tsconfig';

const CODE = /\.([cm]?[jt]s|tsx)$/;
const TEST_FOLDER = /(^|\/)(tests?|specs?|e2e|__\w+__)\//;
const SIDE_FILE = /\.(test|spec|e2e|e2e-spec|stories|bench|d|min)\.\w+$/;
/** These three hold only at the top of a package: `src/build/` and `src/db.config.js` are the app's. */
const BUILD_FOLDER = /^(dist|build|out)\//;
const SIDE_FOLDER =
  /^(coverage|vendor|public|static|assets|docs?|examples?|fixtures|bench(marks?)?|scripts|tools|migrations|seed(er)?s|cypress|te?mp)\//;
const TOOL_FILE = /^([^/]+\.(config|conf|setup|workspace)(\.\w+)?|(gulp|grunt|knex)file|tests?)\.\w+$/i;

export interface Survey {
  /** Every file of code, outside node_modules and hidden folders. */
  readonly files: readonly string[];
  /** Those of them that are not build output. */
  readonly written: readonly string[];
  /** Those of these that are no test or tool. */
  readonly sources: readonly string[];
  /** The folders that have a package.json, and the top one, which is `.`. */
  readonly packages: ReadonlySet<string>;
}

export const stemOf = (file: string): string => file.replace(CODE, '');

export const isTypeScript = (file: string): boolean => /\.([cm]?ts|tsx)$/.test(file);

/** The file's path from the package that it is in, and from each package around that. */
function pathsInPackages(file: string, packages: ReadonlySet<string>): string[] {
  const segments = file.split('/');
  return segments.flatMap((_, index) =>
    packages.has(segments.slice(0, index).join('/') || '.') ? [segments.slice(index).join('/')] : [],
  );
}

function outDirsOf(found: readonly string[]): string[] {
  return found
    .filter((file) => path.basename(file).startsWith('tsconfig') && file.endsWith('.json'))
    .flatMap((file) => {
      const { outDir } = compilerOptionsOf(path.resolve(file));
      const folder = outDir && `${path.relative('', outDir).replaceAll(path.sep, '/')}/`;
      // Output beside the sources does not make them output.
      return folder && !file.startsWith(folder) && !folder.endsWith('src/') ? [folder] : [];
    });
}

export function surveyProject(): Survey {
  // Its ES build reads `import.meta`, which a CommonJS bundle lacks.
  const { globSync } = require('tinyglobby') as typeof import('tinyglobby');
  const patterns = [
    '**/*.{js,cjs,mjs,ts,cts,mts,tsx}',
    '**/*.{js,cjs,mjs}.map',
    '**/package.json',
    '**/tsconfig*.json',
  ];
  const found = globSync(patterns, { ignore: ['**/node_modules/**'], followSymbolicLinks: false }).sort();
  const present = new Set(found);
  const files = found.filter((file) => CODE.test(file));
  const stems = new Set(files.map(stemOf));
  const typedStems = new Set(files.filter(isTypeScript).map(stemOf));
  const packages = new Set([
    '.',
    ...found.filter((file) => path.basename(file) === 'package.json').map(path.posix.dirname),
  ]);
  const outDirs = outDirsOf(found);

  function isBuilt(file: string): boolean {
    if (outDirs.some((folder) => file.startsWith(folder))) return true;
    if (pathsInPackages(file, packages).some((inner) => BUILD_FOLDER.test(inner))) return true;
    if (isTypeScript(file)) return false;
    const original = file.replace(/(^|\/)(lib|es|esm|cjs)\//, '$1src/');
    return (
      present.has(`${file}.map`) || typedStems.has(stemOf(file)) || (original !== file && stems.has(stemOf(original)))
    );
  }

  function isAside(file: string): boolean {
    if (TEST_FOLDER.test(file) || SIDE_FILE.test(file)) return true;
    return pathsInPackages(file, packages).some((inner) => SIDE_FOLDER.test(inner) || TOOL_FILE.test(inner));
  }

  const written = files.filter((file) => !isBuilt(file));
  return { files, written, packages, sources: written.filter((file) => !isAside(file)) };
}

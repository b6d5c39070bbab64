// Separates the app's sources from build output, tests and tooling. Paths are relative, with `/` as separator.
import path from 'node:path';
import { isTypeScript } from '../../base/files';
import { readCompilerOptions } from './tsconfig';

const CODE_EXTENSION = /\.([cm]?[jt]s|tsx)$/;
const TEST_FOLDER = /(^|\/)(tests?|specs?|e2e|__\w+__)\//;
const NON_APP_FILE = /\.(test|spec|e2e|e2e-spec|stories|bench|d|min)\.\w+$/;
/** These three apply only in a package's root: `src/build/` and `src/db.config.js` belong to the app. */
export const BUILD_FOLDER = /^(dist|build|out|\.output)\//;
const NON_APP_FOLDER =
  /^(coverage|vendor|public|static|assets|docs?|examples?|fixtures|bench(marks?)?|scripts|tools|migrations|seed(er)?s|cypress|te?mp)\//;
const TOOL_CONFIG_FILE = /^([^/]+\.(config|conf|setup|workspace)(\.\w+)?|(gulp|grunt|knex)file|tests?)\.\w+$/i;

export interface ProjectFiles {
  /** Every file of code, outside node_modules and hidden folders. */
  readonly files: readonly string[];
  /** `files` without build output. */
  readonly nonBuildFiles: readonly string[];
  /** `nonBuildFiles` without tests and tooling. */
  readonly sources: readonly string[];
  /** The folders that have a package.json, and always the root, `.`. */
  readonly packages: ReadonlySet<string>;
}

export const withoutExtension = (file: string): string => file.replace(CODE_EXTENSION, '');

/** The file's path relative to each package that contains it. */
function pathsInPackages(file: string, packages: ReadonlySet<string>): string[] {
  const segments = file.split('/');
  return segments.flatMap((_, index) =>
    packages.has(segments.slice(0, index).join('/') || '.') ? [segments.slice(index).join('/')] : [],
  );
}

function findOutDirs(found: readonly string[]): string[] {
  return found
    .filter((file) => path.basename(file).startsWith('tsconfig') && file.endsWith('.json'))
    .flatMap((file) => {
      const { outDir } = readCompilerOptions(path.resolve(file));
      const folder = outDir && `${path.relative('', outDir).replaceAll(path.sep, '/')}/`;
      // Ignore an outDir that also contains the sources.
      return folder && !file.startsWith(folder) && !folder.endsWith('src/') ? [folder] : [];
    });
}

export function scanProject(): ProjectFiles {
  // Required, not imported: its ES build uses `import.meta`, which a CommonJS bundle lacks.
  const { globSync } = require('tinyglobby') as typeof import('tinyglobby');
  const patterns = [
    '**/*.{js,cjs,mjs,ts,cts,mts,tsx}',
    '**/*.{js,cjs,mjs}.map',
    '**/package.json',
    '**/tsconfig*.json',
  ];
  const found = globSync(patterns, { ignore: ['**/node_modules/**'], followSymbolicLinks: false }).sort();
  const present = new Set(found);
  const files = found.filter((file) => CODE_EXTENSION.test(file));
  const stems = new Set(files.map(withoutExtension));
  const typeScriptStems = new Set(files.filter(isTypeScript).map(withoutExtension));
  const packages = new Set([
    '.',
    ...found.filter((file) => path.basename(file) === 'package.json').map(path.posix.dirname),
  ]);
  const outDirs = findOutDirs(found);

  function isBuildOutput(file: string): boolean {
    if (outDirs.some((folder) => file.startsWith(folder))) return true;
    if (pathsInPackages(file, packages).some((inner) => BUILD_FOLDER.test(inner))) return true;
    if (isTypeScript(file)) return false;
    const original = file.replace(/(^|\/)(lib|es|esm|cjs)\//, '$1src/');
    return (
      present.has(`${file}.map`) ||
      typeScriptStems.has(withoutExtension(file)) ||
      (original !== file && stems.has(withoutExtension(original)))
    );
  }

  function isTestOrTooling(file: string): boolean {
    if (TEST_FOLDER.test(file) || NON_APP_FILE.test(file)) return true;
    return pathsInPackages(file, packages).some((inner) => NON_APP_FOLDER.test(inner) || TOOL_CONFIG_FILE.test(inner));
  }

  const nonBuildFiles = files.filter((file) => !isBuildOutput(file));
  return { files, nonBuildFiles, packages, sources: nonBuildFiles.filter((file) => !isTestOrTooling(file)) };
}

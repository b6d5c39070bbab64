// File system lookups that never throw.
import fs from 'node:fs';
import path from 'node:path';

/** The fields that we read. A file may hold anything in them. */
export interface PackageJson {
  readonly name?: string;
  readonly version?: string;
  readonly type?: string;
  readonly main?: string;
  readonly exports?: unknown;
  readonly imports?: unknown;
}

/** Returns `undefined` if `find` throws. */
export function unlessFails<T>(find: () => T): T | undefined {
  try {
    return find();
  } catch {
    return undefined;
  }
}

export const statOf = (file: string): fs.Stats | undefined =>
  unlessFails(() => fs.statSync(file, { throwIfNoEntry: false }));

export const isFile = (file: string): boolean => statOf(file)?.isFile() === true;

export const isTypeScript = (file: string): boolean => /\.([cm]?ts|tsx)$/.test(file);

export const readText = (file: string): string | undefined => unlessFails(() => fs.readFileSync(file, 'utf8'));

/** `file` with its symlinks resolved, as far as it exists. */
export function realPath(file: string): string {
  if (statOf(file)) return unlessFails(() => fs.realpathSync(file)) ?? file;
  const folder = path.dirname(file);
  return folder === file ? file : path.join(realPath(folder), path.basename(file));
}

/** `folder` and the folders above it. */
export function* foldersUpFrom(folder: string): Generator<string> {
  yield folder;
  if (path.dirname(folder) !== folder) yield* foldersUpFrom(path.dirname(folder));
}

export function parseJson<T>(text: string | undefined): T | undefined {
  return text === undefined ? undefined : unlessFails(() => JSON.parse(text.replace(/^\ufeff/, '')) as T);
}

export function readPackageJson<T extends object = PackageJson>(folder: string): T | undefined {
  const file = path.join(folder, 'package.json');
  // Most folders have none, and a failed read costs an exception.
  const parsed = isFile(file) ? parseJson(readText(file)) : undefined;
  return typeof parsed === 'object' && parsed !== null ? (parsed as T) : undefined;
}

/** The first package.json with a name, from `folder` upwards. Those in build folders often hold only a `type`. */
export function nearestNamedPackage(folder: string): PackageJson | undefined {
  for (const each of foldersUpFrom(folder)) {
    const found = readPackageJson(each);
    if (typeof found?.name === 'string' && found.name !== '') return found;
  }
  return undefined;
}

const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)/;

/** The innermost package under node_modules that contains `file`, going by its path alone. */
export function installedPackageOf(file: string): { root: string; name: string } | undefined {
  const [root, name] = PACKAGE_FOLDER.exec(file) ?? [];
  return root && name ? { root, name: name.replace('\\', '/') } : undefined;
}

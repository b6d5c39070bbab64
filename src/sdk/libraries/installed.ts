// Finds the packages that the app has installed.
import path from 'node:path';
import { resolveFrom } from '../../base/app-files';
import { foldersUpFrom, type PackageJson, readPackageJson, realPath, statOf } from '../../base/files';
import { locatePnpPackage } from '../../base/yarn-pnp';

export interface InstalledPackage {
  readonly name: string;
  readonly version: string | undefined;
  readonly manifest: PackageJson;
}

export interface AppPackages {
  /** The folders from which the app would find a package. */
  readonly folders: readonly string[];
  /** The file that `require(specifier)` would load. */
  resolve(specifier: string): string | undefined;
  /** Those of `names` that are installed, for the app itself or for one of its dependencies. */
  find(names: readonly string[]): InstalledPackage[];
}

export const packageNameOf = (specifier: string): string =>
  specifier.split(/[\\/]/, specifier.startsWith('@') ? 2 : 1).join('/');

export function appPackages(folders: readonly string[]): AppPackages {
  const stores = storesAbove(folders);
  return {
    folders,
    resolve: (specifier) => resolveFrom(specifier, folders),
    find(names) {
      const searched = [...stores];
      return names.flatMap((name) => {
        const root =
          folders.map((folder) => locatePnpPackage(name, folder)).find(Boolean) ??
          searched.map((store) => path.join(store, name)).find(statOf);
        const manifest = root && readPackageJson(root);
        if (!manifest) return [];
        // The later names may be dependencies of this one.
        if (names.length > 1) searched.unshift(...storesAbove([realPath(root)]));
        return { name, version: manifest.version, manifest };
      });
    },
  };
}

/** The node_modules folders that serve `folders`, and those in which pnpm keeps indirect dependencies. */
function storesAbove(folders: readonly string[]): string[] {
  const above = new Set(folders.flatMap((folder) => [...foldersUpFrom(folder)]));
  const direct = [...above].map((folder) => path.join(folder, 'node_modules')).filter(statOf);
  const indirect = direct.map((store) => path.join(store, '.pnpm', 'node_modules')).filter(statOf);
  return [...direct, ...indirect, ...(process.env.NODE_PATH?.split(path.delimiter).filter(Boolean) ?? [])];
}

import Module from 'node:module';
import path from 'node:path';
import { foldersUpFrom, installedPackageOf, readPackageJson, realPath } from '../base/files';
import { memoize } from '../base/memoize';
import { locatePnpPackage } from '../base/yarn-pnp';
import { filesNamed } from './disk';

/** One installed copy of a package. */
export interface Package {
  readonly name: string;
  readonly root: string;
}

export const packageJsonIn = memoize((folder) => readPackageJson(folder));

/** The nearest folder with a package.json. That file says whether `.js` means an ES module. */
export function scopeOf(file: string): string | undefined {
  for (const folder of foldersUpFrom(path.dirname(file))) if (packageJsonIn(folder)) return folder;
  return undefined;
}

function findOwner(folder: string): Package | undefined {
  const installed = installedPackageOf(folder);
  if (installed) return installed;
  // Workspaces and linked packages load from outside node_modules.
  for (const root of foldersUpFrom(folder)) {
    const name = packageJsonIn(root)?.name;
    if (typeof name === 'string') return { root, name };
  }
  return undefined;
}

const ownerOf = memoize(findOwner);

export const packageOf = (file: string): Package | undefined => ownerOf(path.dirname(file));

/** `@scope/name/sub` as the package's name and `./sub`. */
export function splitSpecifier(specifier: string): { name: string; subpath: string } {
  const [name = specifier] = /^(@[^/]+\/)?[^/]+/.exec(specifier) ?? [];
  return { name, subpath: `.${specifier.slice(name.length)}` };
}

const isPackage = (root: string): boolean =>
  packageJsonIn(root) !== undefined || filesNamed(path.join(root, 'index')).length > 0;

/** The real root of the package `name` as resolved from `folder`, or else of an indirect dependency's copy. */
export function locatePackage(name: string, folder: string): string | undefined {
  const inPnp = locatePnpPackage(name, folder);
  if (inPnp) return realPath(inPnp);
  for (const above of foldersUpFrom(folder)) {
    if (packageJsonIn(above)?.name === name) return realPath(above);
    const root = path.join(above, 'node_modules', name);
    if (isPackage(root)) return realPath(root);
  }
  // These come from NODE_PATH, as in a Lambda layer.
  const { globalPaths } = Module as unknown as { globalPaths: readonly string[] };
  // pnpm keeps the dependencies of dependencies here.
  const hoisted = [...foldersUpFrom(folder)].map((above) => path.join(above, 'node_modules/.pnpm/node_modules'));
  const root = [...globalPaths, ...hoisted].map((above) => path.resolve(above, name)).find(isPackage);
  return root && realPath(root);
}

const NON_NODE_CONDITIONS = /^(types.*|typings|browser|deno|bun|react-native|worker|workerd|edge-light|style|sass)$/;

/** The targets of all export conditions that Node may use, those for `import` first. */
function targetsIn(value: unknown): string[] {
  if (typeof value === 'string') return [value];
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value)
    .filter(([condition]) => !NON_NODE_CONDITIONS.test(condition))
    .sort(([a], [b]) => Number(b === 'import') - Number(a === 'import'))
    .flatMap(([, nested]) => targetsIn(nested));
}

/** The targets for `key` in the `exports` or `imports` of a package.json. */
export function mappedTargets(map: unknown, key: string): string[] {
  const entries = typeof map === 'object' && map !== null ? Object.entries(map) : [];
  if (!entries.some(([name]) => /^[.#]/.test(name))) return key === '.' ? targetsIn(map) : [];
  const exact = entries.find(([name]) => name === key);
  if (exact) return targetsIn(exact[1]);
  for (const [name, value] of entries.sort(([a], [b]) => b.indexOf('*') - a.indexOf('*'))) {
    const [before = '', after] = name.split('*');
    if (after === undefined || !key.startsWith(before) || !key.endsWith(after)) continue;
    return targetsIn(value).map((target) =>
      target.replaceAll('*', () => key.slice(before.length, key.length - after.length)),
    );
  }
  return [];
}

/** The files that `subpath` of the package at `root` can resolve to: one for each build, such as CommonJS and ES. */
export function entryFiles(root: string, subpath: string): string[] {
  const { exports, main } = packageJsonIn(root) ?? {};
  const filesOf = (target: string): string[] => filesNamed(path.join(root, target));
  if (exports !== undefined && exports !== null) return [...new Set(mappedTargets(exports, subpath).flatMap(filesOf))];
  const candidates = subpath === '.' ? [typeof main === 'string' ? main : 'index', 'index'] : [subpath];
  return (
    candidates
      .map(filesOf)
      .find((files) => files.length > 0)
      ?.slice(0, 1) ?? []
  );
}

// Hands the exports of some packages to a patch as they load: by require-in-the-middle and import-in-the-middle.
import { createRequire } from 'node:module';
import path from 'node:path';
import type { Hook } from 'require-in-the-middle';
import { installedPackageOf, unlessFails } from '../../base/files';
import { memoize } from '../../base/memoize';
import { guarded, untraced } from '../../base/own-work';
import { afterModuleLoad, mayBeImported, registerInnerSyncHooks, registerThreadHooks } from '../../platform/loaders';
import { hasReliableSyncHooks } from '../../platform/node-features';
import { patch } from '../../platform/patch';
import type { ImportTargets } from './import-hooks.entry';
import { packageNameOf } from './installed';

/**
 * Returns the exports to use. `name` is the package's name for its entry point, else `name/path/inside.js`, and
 * `root` is the package's folder.
 */
export type PatchExports = (exports: unknown, name: string, root: string) => unknown;

/** What each CommonJS file exports since its patch, by its path. */
const patchedExports = new Map<string, unknown>();

const entryPointOf = memoize((root) => {
  const name = installedPackageOf(root)?.name ?? root;
  return unlessFails(() => createRequire(path.join(root, 'package.json')).resolve(name));
});

function fileOf(name: string, root: string): string {
  const inside = name.slice(packageNameOf(name).length);
  return inside ? path.join(root, inside) : (entryPointOf(root) ?? root);
}

/** Patches the CommonJS files of `packages`. Returns the names of those that had loaded already. */
export function hookCommonJs(packages: string[], patchExports: PatchExports): Set<string> {
  const requiredWhileLoading = new WeakSet<NodeJS.Module>();

  function patchOnce(exports: unknown, name: string, root: string): unknown {
    const file = fileOf(name, root);
    const module = require.cache[file];
    if (module && !module.loaded) return (requiredWhileLoading.add(module), exports);
    if (patchedExports.get(file) === exports) return exports;
    const patched = patchExports(exports, name, root);
    patchedExports.set(file, patched);
    // An `import` of this file reads them from there.
    if (module && patched !== exports) module.exports = patched;
    return patched;
  }

  function patchModule(module: NodeJS.Module): string | undefined {
    const { name, root = '' } = installedPackageOf(module.filename) ?? {};
    if (name === undefined || !packages.includes(name)) return undefined;
    const isEntryPoint = module.filename === entryPointOf(root);
    patchOnce(module.exports, isEntryPoint ? name : path.join(name, path.relative(root, module.filename)), root);
    return name;
  }

  let hook: Hook | undefined;
  function hookRequire(): void {
    const { Hook } = require('require-in-the-middle') as typeof import('require-in-the-middle');
    patch('Module.prototype.require', () => {
      hook?.unhook();
      hook = new Hook(packages, { internals: true }, <T>(exports: T, name: string, root = '') =>
        untraced(() => patchOnce(exports, name, root) as T),
      );
    });
  }
  hookRequire();

  // An `import` of CommonJS passes `require` by. import-in-the-middle would see it, but before Node 22 only at the cost
  // of a thread, which every app would pay for in case it ever calls import().
  const isWanted = (file: string): boolean => packages.includes(installedPackageOf(file)?.name ?? '');
  afterModuleLoad(isWanted, (module) => {
    // In a cycle that an import has begun, the hook keeps the unfinished exports for good. A new hook has none.
    const isStale = requiredWhileLoading.has(module);
    if (isStale) untraced(hookRequire);
    if (isStale || mayBeImported(module)) untraced(() => patchModule(module));
  });

  const loaded = Object.values(require.cache).flatMap((module) => (module?.loaded && patchModule(module)) || []);
  return new Set(loaded);
}

const orWarn = (work: () => void): void =>
  guarded(
    work,
    (reason) =>
      `libraries cannot patch ES modules: ${reason}. Install otel-nocode with its dependencies, and under Node's ` +
      `permission model add --allow-worker.`,
  );

/** Patches these ES modules. Every other module loads as it would without us. */
export function hookEsModules(targets: ImportTargets, patchExports: PatchExports): void {
  orWarn(() => {
    const { Hook } = require('import-in-the-middle') as typeof import('import-in-the-middle');
    const packages = [...new Set([...targets.packages, ...targets.files].map(packageNameOf))];
    new Hook(packages, { internals: true }, (namespace, name, root) => {
      if (!root || untraced(() => passesOn(namespace, patchedExports.get(fileOf(name, root))))) return undefined;
      return untraced(() => patchExports(namespace, name, root));
    });
    if (!hasReliableSyncHooks) {
      return registerThreadHooks(path.join(__dirname, 'import-hooks.js'), undefined, orWarn, targets);
    }
    const { createImportHooks } = require('./import-hooks.entry') as typeof import('./import-hooks.entry');
    const { resolveSync, loadSync } = createImportHooks(targets);
    registerInnerSyncHooks({ resolve: resolveSync, load: loadSync });
  });
}

/** Whether an ES module only passes on what the package's CommonJS build exports, which has its patch already. */
function passesOn(namespace: Record<string, unknown>, commonJs: unknown): boolean {
  if (commonJs === undefined) return false;
  const isShared = ([key, value]: [string, unknown]): boolean =>
    value === commonJs || (typeof value === 'function' && value === (commonJs as Record<string, unknown>)[key]);
  return Object.entries(namespace).some(isShared);
}

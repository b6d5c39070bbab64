import { createRequire } from 'node:module';
import path from 'node:path';
import { installedPackageOf, readPackageJson, unlessFails } from '../../base/files';
import { untraced } from '../../base/own-work';
import { afterModuleLoad } from '../../platform/loaders';

export interface PackageFile {
  readonly module: NodeJS.Module;
  /** As instrumentations name it: the package's name for its entry point, else `name/path/inside.js`. */
  readonly name: string;
  readonly version: string | undefined;
}

type Listener = (file: PackageFile) => void;

const listeners = new Map<string, Listener[]>();
const packages = new Map<string, { main: string | undefined; version: string | undefined }>();

/** Calls `listener` for each CommonJS file of the package that has run, whether it was required or imported. */
export function onPackageFile(packageName: string, listener: Listener): void {
  if (listeners.size === 0) afterModuleLoad(notifyListeners);
  listeners.set(packageName, [...(listeners.get(packageName) ?? []), listener]);
}

export function loadedPackageFiles(packageName: string): PackageFile[] {
  return Object.values(require.cache).flatMap((module) => {
    const installed = module?.loaded ? installedPackageOf(module.filename) : undefined;
    return module && installed?.name === packageName ? describe(module, installed) : [];
  });
}

function notifyListeners(module: NodeJS.Module): void {
  const installed = installedPackageOf(module.filename);
  const waiting = installed && listeners.get(installed.name);
  if (waiting) untraced(() => waiting.forEach((listener) => listener(describe(module, installed))));
}

function describe(
  module: NodeJS.Module,
  { root: folder, name: packageName }: { root: string; name: string },
): PackageFile {
  const manifest = path.join(folder, 'package.json');
  const known = packages.get(folder) ?? {
    main: unlessFails(() => createRequire(manifest).resolve(packageName)),
    version: readPackageJson(folder)?.version,
  };
  packages.set(folder, known);
  const inside = path.join(packageName, path.relative(folder, module.filename));
  return { module, name: module.filename === known.main ? packageName : inside, version: known.version };
}

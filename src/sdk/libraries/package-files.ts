import fs from 'node:fs';
import Module, { createRequire } from 'node:module';
import path from 'node:path';
import { installedPackageOf } from '../../base/installed-package';
import { untraced } from '../../base/own-work';
import { unlessFails } from '../../base/unless-fails';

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
  if (listeners.size === 0) hookLoad();
  listeners.set(packageName, [...(listeners.get(packageName) ?? []), listener]);
}

export function loadedPackageFiles(packageName: string): PackageFile[] {
  return Object.values(require.cache).flatMap((module) => {
    const place = module?.loaded ? installedPackageOf(module.filename) : undefined;
    return module && place?.name === packageName ? describe(module, place) : [];
  });
}

function hookLoad(): void {
  const prototype = Module.prototype as NodeJS.Module & { load(...args: unknown[]): unknown };
  const { load } = prototype;
  prototype.load = function (...args) {
    const result = Reflect.apply(load, this, args);
    const place = installedPackageOf(this.filename);
    const waiting = place && listeners.get(place.name);
    if (waiting) untraced(() => waiting.forEach((listener) => listener(describe(this, place))));
    return result;
  };
}

function describe(
  module: NodeJS.Module,
  { root: folder, name: packageName }: { root: string; name: string },
): PackageFile {
  const manifest = path.join(folder, 'package.json');
  const known = packages.get(folder) ?? {
    main: unlessFails(() => createRequire(manifest).resolve(packageName)),
    version: unlessFails(() => JSON.parse(fs.readFileSync(manifest, 'utf8')).version),
  };
  packages.set(folder, known);
  const inside = path.join(packageName, path.relative(folder, module.filename));
  return { module, name: module.filename === known.main ? packageName : inside, version: known.version };
}

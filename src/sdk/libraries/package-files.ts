import fs from 'node:fs';
import Module, { createRequire } from 'node:module';
import path from 'node:path';
import { untraced } from '../../base/own-work';
import { unlessFails } from '../provider/unless-fails';

export interface PackageFile {
  readonly module: NodeJS.Module;
  /** As instrumentations name it: the package's name for its entry point, else `name/path/inside.js`. */
  readonly name: string;
  readonly version: string | undefined;
}

type Listener = (file: PackageFile) => void;

const PACKAGE_FOLDER = /^.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)/;

const listeners = new Map<string, Listener[]>();
const packages = new Map<string, { main: string | undefined; version: string | undefined }>();

/** Calls `listener` for each CommonJS file of the package that has run, whether it was required or imported. */
export function onPackageFile(packageName: string, listener: Listener): void {
  if (listeners.size === 0) hookLoad();
  listeners.set(packageName, [...(listeners.get(packageName) ?? []), listener]);
}

export function loadedPackageFiles(packageName: string): PackageFile[] {
  return Object.values(require.cache).flatMap((module) => {
    const place = module?.loaded ? placeOf(module) : undefined;
    return module && place?.packageName === packageName ? describe(module, place) : [];
  });
}

function hookLoad(): void {
  const prototype = Module.prototype as NodeJS.Module & { load(...args: unknown[]): unknown };
  const { load } = prototype;
  prototype.load = function (...args) {
    const result = Reflect.apply(load, this, args);
    const place = placeOf(this);
    const waiting = place && listeners.get(place.packageName);
    if (waiting) untraced(() => waiting.forEach((listener) => listener(describe(this, place))));
    return result;
  };
}

function placeOf({ filename }: NodeJS.Module): { folder: string; packageName: string } | undefined {
  const [folder, name] = PACKAGE_FOLDER.exec(filename) ?? [];
  return folder && name ? { folder, packageName: name.replace('\\', '/') } : undefined;
}

function describe(
  module: NodeJS.Module,
  { folder, packageName }: { folder: string; packageName: string },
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

import { isBuiltin, syncBuiltinESMExports, createRequire } from 'node:module';
import path from 'node:path';
import type { InstrumentationModuleDefinition as Definition } from '@opentelemetry/instrumentation';
import satisfies from 'semver/functions/satisfies';
import { beforeExitFlush } from '../../platform/exit';
import { untraced } from '../../base/own-work';
import { type PackageJson, readPackageJson } from '../../base/files';
import { reasonOf, warn } from '../../base/warn';
import { loadedPackageFiles, onPackageFile, type PackageFile } from './package-files';

/** Applies the patches of the library `entry`: to built-ins now, and to packages as they load. */
export function patchModules(
  entry: string,
  definitions: readonly Definition[],
  folders: readonly string[],
  appHasSdk: boolean,
): void {
  const ofBuiltins = definitions.filter(({ name }) => isBuiltin(name));
  for (const { name, patch } of ofBuiltins) patch?.(require(name));
  if (ofBuiltins.length > 0) syncBuiltinESMExports();

  const packageNames = new Set(definitions.filter(({ name }) => !isBuiltin(name)).map(packageOf));
  let isReached = ofBuiltins.length > 0 || packageNames.size === 0;
  for (const packageName of packageNames) {
    const own = definitions.filter((definition) => packageOf(definition) === packageName);
    const patch = (file: PackageFile): void => {
      isReached = true;
      patchFile(entry, own, file);
    };
    const early = loadedPackageFiles(packageName);
    if (early.length > 0 && !appHasSdk) {
      warn(
        `${packageName} was loaded before "${entry}" of libraries, so some of its calls may make no span. ` +
          `Put otel-nocode/register before the other preloads.`,
      );
    }
    early.forEach(patch);
    onPackageFile(packageName, patch);
  }
  if (!isReached) warnIfUnreached(entry, [...packageNames], folders, () => isReached);
}

const packageOf = ({ name }: Definition): string => name.split('/', name.startsWith('@') ? 2 : 1).join('/');

function patchFile(entry: string, definitions: readonly Definition[], { module, name, version }: PackageFile): void {
  try {
    const supports = (ranges: string[], { includePrerelease }: Definition): boolean =>
      ranges.some((range) => (version ? satisfies(version, range, { includePrerelease }) : range === '*'));
    const isNamed = (target: { name: string }): boolean => path.normalize(target.name) === path.normalize(name);

    for (const definition of definitions) {
      for (const target of isNamed(definition) ? [definition] : (definition.files ?? []).filter(isNamed)) {
        if (!target.patch || !supports(target.supportedVersions, definition)) continue;
        module.exports = target.patch(module.exports, version) ?? module.exports;
      }
    }

    const ranges = definitions.flatMap(({ supportedVersions }) => supportedVersions);
    const isKnown = definitions.some((definition) => supports(definition.supportedVersions, definition));
    if (!isKnown && definitions.some(isNamed)) {
      warn(
        `${name} ${version} makes no spans, because "${entry}" of libraries supports only ` +
          `${ranges.join(' or ')}. Install versions that fit each other.`,
      );
    }
  } catch (error) {
    warn(`"${entry}" of libraries failed to patch ${name} (${reasonOf(error)}). Update it, or remove the entry.`);
  }
}

const UNUSED_WARNING_DELAY_MS = 10_000;

/** Says why a library has met none of its packages, unless the reason may be that this process has no use for them. */
export function warnIfUnreached(
  entry: string,
  packageNames: readonly string[],
  folders: readonly string[],
  isReached: () => boolean,
): void {
  function check(): void {
    if (isReached()) return;
    const manifests = packageNames.flatMap((name) => readManifest(name, folders) ?? []);
    const names = packageNames.join(' or ');
    if (manifests.length === 0) {
      warn(
        `"${entry}" of libraries has made no spans, because ${names} is not installed, or is inside a bundle. ` +
          `Keep it out of the bundle, or remove the entry.`,
      );
    } else if (
      manifests.some(({ type, exports }) => type === 'module' || JSON.stringify(exports)?.includes('"import":'))
    ) {
      warn(
        `"${entry}" of libraries has made no spans, because ${names} has not been loaded as CommonJS, and libraries ` +
          `cannot patch an ES module. Load it with require(), or trace its functions with a moduleName rule.`,
      );
    }
  }
  beforeExitFlush(() => untraced(check));
  setTimeout(untraced, UNUSED_WARNING_DELAY_MS, check).unref();
}

function readManifest(name: string, folders: readonly string[]): PackageJson | undefined {
  const roots = folders.flatMap((folder) => createRequire(path.join(folder, 'package.json')).resolve.paths(name) ?? []);
  return roots.map((root) => readPackageJson(path.join(root, name))).find(Boolean);
}

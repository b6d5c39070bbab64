// Applies the patches of libraries to packages as they load, and says why a library has met none.
import path from 'node:path';
import { readPackageJson } from '../../base/files';
import { memoize } from '../../base/memoize';
import { untraced } from '../../base/own-work';
import { debug, reasonOf, warn } from '../../base/warn';
import { beforeExitFlush } from '../../platform/exit';
import type { AppSdk } from './app-sdk';
import { packagesInBundle } from './bundled';
import type { Definition } from './detached';
import { type AppPackages, type InstalledPackage, packageNameOf } from './installed';
import {
  copyFor,
  definitionsFor,
  findObstacle,
  type Library,
  type PackageVersion,
  removalOf,
  supports,
  unsupportedVersion,
} from './library';
import { hookCommonJs, hookEsModules, type PatchExports } from './package-hooks';
import { SHIPPED_LIBRARIES } from './shipped';

const UNUSED_WARNING_DELAY_MS = 10_000;

interface Context {
  readonly app: AppPackages;
  readonly sdk: AppSdk;
  readonly hasSdkAlready: boolean;
  /** The real path of the app's entry script. */
  readonly script: string | undefined;
}

interface LibraryState {
  readonly library: Library;
  isPatched: boolean;
  appRunsIt: boolean;
  /** A package that has loaded in a version that the library does not support. */
  unsupported?: PackageVersion;
}

const versionAt = memoize((root) => readPackageJson(root)?.version);

export function patchPackages(libraries: readonly Library[], context: Context): void {
  const states = libraries.map((library) => watchLibrary(library, context.sdk));
  const patchExports: PatchExports = (exports, name, root) =>
    states
      .filter(({ library }) => library.packages.includes(packageNameOf(name)))
      .reduce((patched, state) => patchFile(state, patched, name, versionAt(root)), exports);

  const loaded = hookCommonJs([...new Set(libraries.flatMap(({ packages }) => packages))], patchExports);
  for (const { selection, packages } of context.hasSdkAlready ? [] : libraries) {
    const early = packages.find((name) => loaded.has(name));
    if (!early) continue;
    warn(
      `${early} was loaded before "${selection.name}" of libraries, so some of its calls may make no span. ` +
        `Put otel-nocode/register before the other preloads.`,
    );
  }

  const definitions = libraries.flatMap((library) => esModuleDefinitions(library, context.app));
  if (definitions.length > 0) {
    const packages = definitions.filter(({ patch }) => patch).map(({ name }) => name);
    const files = definitions.flatMap((definition) => definition.files?.map(({ name }) => name) ?? []);
    hookEsModules({ packages, files }, patchExports);
  }

  const report = (): void => untraced(() => warnOfUnpatched(states, context));
  beforeExitFlush(report);
  setTimeout(report, UNUSED_WARNING_DELAY_MS).unref();
}

function watchLibrary(library: Library, sdk: AppSdk): LibraryState {
  const { shipped } = library.selection;
  const names = shipped
    ? [shipped.instrumentation, shipped.alternative ?? []].flat()
    : library.copies.flatMap((copy) => copy().map(({ instrumentation }) => instrumentation.instrumentationName));
  const state = { library, isPatched: false, appRunsIt: names.some(sdk.hasLoaded) };
  for (const name of names) sdk.whenCreated(name, () => (state.appRunsIt = true));
  return state;
}

function patchFile(state: LibraryState, exports: unknown, name: string, version: string | undefined): unknown {
  const { library } = state;
  const loaded = { name: packageNameOf(name), version };
  try {
    const copy = copyFor(library, loaded);
    if (!copy) {
      // With several packages, another may take the patches: redis 4 has them in @redis/client.
      if (library.packages.length === 1) warn(unsupportedVersion(library, loaded));
      state.unsupported ??= loaded;
      return exports;
    }
    state.isPatched = true;
    let patched = exports;
    for (const definition of definitionsFor(copy, loaded.name)) {
      for (const patch of patchesFor(definition, name, version)) {
        debug(() => `libraries patches ${name} ${version}.`);
        patched = patch(patched, version) ?? patched;
      }
    }
    // The app's instrumentation replaces a wrapped method, but would add to exports that are replaced as a whole.
    return state.appRunsIt ? exports : keepProperties(patched, exports);
  } catch (error) {
    const { selection } = library;
    warn(
      `"${selection.name}" of libraries failed to patch ${name} (${reasonOf(error)}). ` +
        `Update it, or ${removalOf(selection)}.`,
    );
    return exports;
  }
}

function patchesFor(
  definition: Definition,
  name: string,
  version: string | undefined,
): Array<Required<Definition>['patch']> {
  return [definition, ...(definition.files ?? [])]
    .filter((part) => path.normalize(part.name) === path.normalize(name))
    .filter((part) => supports(part.supportedVersions, version, definition))
    .flatMap((part) => part.patch?.bind(part) ?? []);
}

/** An instrumentation that replaces an exported function copies only the properties that its authors knew of. */
function keepProperties(patched: unknown, original: unknown): unknown {
  if (typeof patched !== 'function' || typeof original !== 'function') return patched;
  for (const [key, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(original))) {
    if (!(key in patched)) Reflect.defineProperty(patched, key, descriptor);
  }
  return patched;
}

function esModuleDefinitions(library: Library, app: AppPackages): Definition[] {
  return app
    .find(library.packages)
    .filter(hasEsModuleBuild)
    .flatMap((found) => definitionsFor(copyFor(library, found) ?? [], found.name));
}

function hasEsModuleBuild({ name, manifest: { type, main, exports } }: InstalledPackage): boolean {
  if (type === 'module') return true;
  // Where these have an entry point for `import`, it passes on their CommonJS.
  if (SHIPPED_LIBRARIES.some(({ packages }) => packages.includes(name))) return false;
  return /"import":|\.mjs"/.test(JSON.stringify([main, exports]));
}

/** Stays silent where the reason may be that this process has no use for the package. */
function warnOfUnpatched(states: readonly LibraryState[], { app, script }: Context): void {
  // A launcher such as nodemon or tsx may not even see the packages of the app that it starts.
  const isLauncher = script !== undefined && /[\\/]node_modules[\\/]/.test(script);
  let bundled: Set<string> | undefined;
  for (const { library, isPatched, unsupported } of states) {
    if (isPatched || (isLauncher && !unsupported)) continue;
    const { selection, packages } = library;
    const inBundle = packages.find((name) => (bundled ??= packagesInBundle(script)).has(name));
    const reason =
      (unsupported && unsupportedVersion(library, unsupported)) ??
      (inBundle &&
        `"${selection.name}" of libraries makes no spans, because ${inBundle} is inside the bundle ${script}. ` +
          `Mark ${inBundle} as external in your bundler, or ${removalOf(selection)}.`) ??
      (selection.isNamed ? findObstacle(library, app) : undefined);
    if (reason) warn(reason);
  }
}

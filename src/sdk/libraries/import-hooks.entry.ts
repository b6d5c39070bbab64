// The loader hooks of import-in-the-middle, for the app's thread or for Node's loader thread.
import { pathToFileURL } from 'node:url';
import { type HookData, replaceEnv } from '../../platform/loaders';

/** The ES modules to wrap: the entry points of `packages`, and `files` given as `package/path/inside.js`. */
export interface ImportTargets {
  readonly packages: readonly string[];
  readonly files: readonly string[];
}

type LoaderHook = (...args: never[]) => unknown;

interface ImportHooks extends Record<'resolve' | 'load' | 'resolveSync' | 'loadSync', LoaderHook> {
  applyOptions(options: { shouldInclude(url: string, specifier: string): boolean }): void;
}

/** An instance of our own. The package's ready-made one takes only one list of modules, which the app's SDK may need. */
export function createImportHooks({ packages, files }: ImportTargets): ImportHooks {
  const file = require.resolve('import-in-the-middle/create-hook.mjs');
  const hooks: ImportHooks = require(file).createHook({ url: pathToFileURL(file).href });
  const endings = files.map((name) => `/node_modules/${name.replaceAll('\\', '/')}`);
  hooks.applyOptions({
    shouldInclude: (url, specifier) => packages.includes(specifier) || endings.some((ending) => url.endsWith(ending)),
  });
  return hooks;
}

/** On the loader thread. The hooks need not be outermost, so only the first registration has any. */
export function makeHooks(registration: number, targets: ImportTargets): object {
  const { resolve, load } = registration === 1 ? createImportHooks(targets) : ({} as Partial<ImportHooks>);
  return { resolve, load, initialize: ({ env }: HookData<never>) => env && replaceEnv(env) };
}

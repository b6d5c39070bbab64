// The modules that the process has loaded. None is loaded for our sake, because that would run the app's code.
import Module from 'node:module';
import path from 'node:path';
import { inNodeModules } from '../match/disk';
import type { Script } from './debugger';
import type { FileRoots } from './find-functions';

/** A module that is still in a top-level `await` would make us wait for as long. */
const IMPORT_TIMEOUT_MS = 300;

export const commonJsModules = (): NodeJS.Module[] =>
  Object.values(Reflect.get(Module, '_cache') as Record<string, NodeJS.Module | undefined>).flatMap((module) =>
    typeof module?.filename === 'string' && path.dirname(module.filename) !== __dirname ? module : [],
  );

/** Whether a module is the app's own, and has required one of `required`. */
export const requiresAny = ({ filename, children }: NodeJS.Module, required: ReadonlySet<unknown>): boolean =>
  !inNodeModules(filename) && (children ?? []).some((child) => required.has(child));

function namespaceOf({ url }: Script): Promise<unknown> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, IMPORT_TIMEOUT_MS).unref();
    // Node has the module under this URL, and gives that one.
    void import(url).then(resolve, () => resolve(undefined)).finally(() => clearTimeout(timer));
  });
}

export async function moduleOf(file: string, script: Script | undefined): Promise<FileRoots['module']> {
  if (!path.isAbsolute(file)) return Object.freeze({ exports: process.getBuiltinModule(file) });
  if (script?.isModule) return Object.freeze({ exports: await namespaceOf(script) });
  return require.cache[file] ?? Object.freeze({ exports: undefined });
}

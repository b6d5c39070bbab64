// Meets Node's loader for CommonJS. `_compile` also sees what tsx and ts-node put out, and a module that is required.
import Module from 'node:module';
import path from 'node:path';
import { types } from 'node:util';
import { untraced } from '../../base/own-work';
import { reasonOf, warn } from '../../base/warn';
import { imitate, replaceMethod } from '../../call/disguise';
import { finishFile, forgetFile, openFile } from '../bind/files';
import { noteLoaded } from '../report/loaded-files';
import { warnOfUnseenImports } from '../report/unseen-imports';
import { rulebook } from '../rulebook';
import { hasSoundSyncHooks, loaders } from './node-abilities';
import { type Transformed, transform } from './transform';
import { truePath } from './true-path';

type Compile = (this: NodeJS.Module, text: string, file: string, format?: unknown, ...rest: unknown[]) => unknown;

function guarded<T>(file: string, work: () => T): T | undefined {
  try {
    return untraced(work);
  } catch (error) {
    warn(`${file} may not be traced in full: ${reasonOf(error)}. Please report this.`);
    return undefined;
  }
}

function beforeCompile(
  module: NodeJS.Module,
  text: string,
  file: string,
  format: string | undefined,
): Transformed | undefined {
  const { matching } = rulebook;
  noteLoaded(file);
  // Without a parent, it is imported, perhaps by a module that passes on its exports.
  if (!module.parent && module.id !== '.') matching.routes.prepare(file);
  const transformed = transform(matching, { file, text, format, reportsItsEnd: false });
  if (!transformed?.isModule && format !== 'module') forgetFile(file);
  return transformed;
}

function afterCompile(module: NodeJS.Module, file: string, transformed: Transformed | undefined): void {
  // Node hands a main file that turns out to be an ES module to the other loader.
  if (module.id === '.' && transformed?.isModule) return;
  if (transformed?.failure) openFile(transformed.failure);
  finishFile(file, module);
  if (!hasSoundSyncHooks && types.isModuleNamespaceObject(module.exports)) warnOfUnseenImports(file);
}

function hookCompile(): void {
  const prototype = Module.prototype as unknown as { _compile: Compile };
  const compile = prototype._compile;
  const hooked: Compile = function (text, filename, format, ...rest) {
    if (typeof text !== 'string' || typeof filename !== 'string' || !path.isAbsolute(filename))
      return compile.call(this, text, filename, format, ...rest);
    const file = untraced(() => truePath(filename));
    const named = typeof format === 'string' ? format : undefined;
    const transformed = guarded(file, () => beforeCompile(this, text, file, named));
    const given = transformed && transformed.format !== named ? transformed.format : format;
    const result = compile.call(this, transformed?.text ?? text, filename, given, ...rest);
    guarded(file, () => afterCompile(this, file, transformed));
    return result;
  };
  prototype._compile = imitate(hooked, compile);
}

/** A native addon is not compiled, and may be a package's entry point. */
function hookAddons(): void {
  replaceMethod(
    loaders._extensions,
    '.node',
    (load) =>
      function (...args) {
        const result = load.apply(this, args);
        const [module, filename] = args as [NodeJS.Module, string];
        guarded(filename, () => {
          const file = truePath(filename);
          noteLoaded(file);
          finishFile(file, module);
        });
        return result;
      },
  );
}

export function hookCommonJs(): void {
  hookCompile();
  hookAddons();
}

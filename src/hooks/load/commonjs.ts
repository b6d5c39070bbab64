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
import { catchUpWithLoader } from './es-modules';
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
  if (!module.parent && module.id !== '.') {
    catchUpWithLoader();
    matching.routes.prepare(file);
  }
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

/** The modules that one of our hooks is taking through `_compile`, so that another behind it leaves them alone. */
const underWay = new WeakSet<NodeJS.Module>();

/** Where `compile` is another tool's, it may transform the text and then call our first hook, which can do more. */
function hook(compile: Compile, isForeign: boolean): Compile {
  const hooked: Compile = function (text, filename, format, ...rest) {
    if (typeof text !== 'string' || typeof filename !== 'string' || !path.isAbsolute(filename) || underWay.has(this))
      return compile.call(this, text, filename, format, ...rest);
    const file = untraced(() => truePath(filename));
    const named = typeof format === 'string' ? format : undefined;
    const transformed = guarded(file, () => beforeCompile(this, text, file, named));
    if (isForeign && (transformed?.failure || transformed?.isModule))
      return compile.call(this, text, filename, format, ...rest);
    const given = transformed && transformed.format !== named ? transformed.format : format;
    if (isForeign) underWay.add(this);
    const result = compile.call(this, transformed?.text ?? text, filename, given, ...rest);
    underWay.delete(this);
    guarded(file, () => afterCompile(this, file, transformed));
    return result;
  };
  return imitate(hooked, compile);
}

/** A tool such as v8-compile-cache replaces `_compile` and never calls the one before. Modules then get both. */
function hookCompile(): void {
  const prototype = Module.prototype as unknown as { _compile: Compile };
  const ours = hook(prototype._compile, false);
  let [assigned, forModules] = [ours, ours];
  Object.defineProperty(prototype, '_compile', {
    get(this: object): Compile {
      return this === prototype ? assigned : forModules;
    },
    set(this: object, value: Compile): void {
      if (this === prototype) [assigned, forModules] = [value, value === ours ? ours : hook(value, true)];
      else Object.defineProperty(this, '_compile', { value, writable: true, enumerable: true, configurable: true });
    },
  });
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

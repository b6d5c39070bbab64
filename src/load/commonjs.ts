// Applies the rules to CommonJS files. `_compile` also sees the output of tsx and ts-node, and a required ES module.
import path from 'node:path';
import { types } from 'node:util';
import { guarded, untraced } from '../base/own-work';
import { afterAddonLoad, type Compile, mayBeImported, wrapCompile } from '../platform/loaders';
import { hasReliableSyncHooks, realModulePath, warnIfCollectingCoverage } from '../platform/node-features';
import { finishFile, forgetFile, openFile } from './files';
import { noteLoaded } from '../diagnostics/loaded-files';
import { warnOfUnseenImports } from '../diagnostics/unseen-imports';
import { activeRules } from '../match/active-rules';
import { catchUpWithLoader } from './es-modules';
import { type Transformed, transform } from './transform';

const failureIn = (file: string) => (reason: string) =>
  `${file} may not be traced in full: ${reason}. This is a bug in otel-nocode.`;

function beforeCompile(
  module: NodeJS.Module,
  text: string,
  file: string,
  format: string | undefined,
): Transformed | undefined {
  const { matching } = activeRules;
  noteLoaded(file);
  // The module that imports it may re-export its functions, under names that rules use.
  if (mayBeImported(module)) {
    catchUpWithLoader();
    matching.routes.prepare(file);
  }
  const transformed = transform(matching, { file, text, format, reportsItsEnd: false });
  if (transformed && transformed.text !== text) warnIfCollectingCoverage();
  if (!transformed?.isModule && format !== 'module') forgetFile(file);
  return transformed;
}

function afterCompile(module: NodeJS.Module, file: string, transformed: Transformed | undefined): void {
  // Node hands a main file that turns out to be an ES module to the other loader.
  if (module.id === '.' && transformed?.isModule) return;
  if (transformed?.failure) openFile(transformed.failure);
  finishFile(file, module);
  if (!hasReliableSyncHooks && types.isModuleNamespaceObject(module.exports)) warnOfUnseenImports(file);
}

/** The modules that an outer hook of ours is compiling, so that an inner one leaves them alone. */
const compiling = new WeakSet<NodeJS.Module>();

/** Another tool's `compile` may transform the text and then call our inner hook. What we cannot parse is left to that. */
function hook(compile: Compile, isForeign: boolean): Compile {
  return function (text, filename, format, ...rest) {
    if (typeof text !== 'string' || typeof filename !== 'string' || !path.isAbsolute(filename) || compiling.has(this))
      return compile.call(this, text, filename, format, ...rest);
    const file = untraced(() => realModulePath(filename));
    const named = typeof format === 'string' ? format : undefined;
    const transformed = guarded(() => beforeCompile(this, text, file, named), failureIn(file));
    if (isForeign && (transformed?.failure || transformed?.isModule))
      return compile.call(this, text, filename, format, ...rest);
    const given = transformed && transformed.format !== named ? transformed.format : format;
    if (isForeign) compiling.add(this);
    const result = compile.call(this, transformed?.text ?? text, filename, given, ...rest);
    compiling.delete(this);
    guarded(() => afterCompile(this, file, transformed), failureIn(file));
    return result;
  };
}

export function hookCommonJs(): void {
  wrapCompile(hook);
}

let hasAddonHook = false;

/** A native addon is not compiled, and may be a package's entry point. */
export function hookAddons(): void {
  if (hasAddonHook) return;
  hasAddonHook = true;
  afterAddonLoad((module, filename) =>
    guarded(() => {
      const file = realModulePath(filename);
      noteLoaded(file);
      finishFile(file, module);
    }, failureIn(filename)),
  );
}

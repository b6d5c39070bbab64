// Our hooks in Node's loaders. They know nothing of rules.
import fs from 'node:fs';
import Module, { syncBuiltinESMExports } from 'node:module';
import vm from 'node:vm';
import { untraced } from '../base/own-work';
import { mayReportPendingDeprecations } from './node-features';
import { aroundMethod, copyAppearance, currentMethod, patch, patchValue, wrapMethod } from './patch';

export type Compile = (
  this: NodeJS.Module,
  text: string,
  file: string,
  format?: unknown,
  ...rest: unknown[]
) => unknown;
export type LoadResult = { format?: string | null; source?: string | ArrayBuffer | NodeJS.TypedArray | null };
/** Only passed on to the next hook. */
export type LoadContext = unknown;
type LoadHook = (
  url: string,
  context: LoadContext,
  next: (url: string, context: LoadContext) => LoadResult,
) => LoadResult;

/** The parts of `node:module` that are newer than Node 20, or undocumented. */
export const loaders = Module as unknown as {
  readonly register: (specifier: string, options: { data: unknown; transferList?: unknown[] }) => void;
  readonly registerHooks: (hooks: { load: unknown; resolve?: unknown }) => { deregister(): void };
  readonly stripTypeScriptTypes?: (
    code: string,
    options: { mode: string; sourceMap: boolean; sourceUrl: string },
  ) => string;
  readonly _extensions: Readonly<Record<string, (module: never, file: string) => void>>;
  readonly _cache: Readonly<Record<string, NodeJS.Module>>;
};

// Read at load, because the app's tests may mock the file system.
const { readFileSync } = fs;

/** False if `require` or the command line has loaded `module`. Only the deprecated `module.parent` tells that. */
export const mayBeImported = (module: NodeJS.Module): boolean =>
  module.id !== '.' && (mayReportPendingDeprecations || !module.parent);

/**
 * Puts `wrap(compile, false)` in place of `_compile`. A tool such as v8-compile-cache replaces `_compile` and never
 * calls the previous one, so modules get `wrap(theirs, true)` of whatever is assigned later.
 */
export function wrapCompile(wrap: (compile: Compile, isForeign: boolean) => Compile): void {
  const original = currentMethod('Module.prototype._compile');
  if (!original) return;
  const wrapperOf = (compile: Compile, isForeign: boolean): Compile =>
    copyAppearance(wrap(compile, isForeign), compile);
  const ours = wrapperOf(original, false);
  let [assigned, forModules] = [ours, ours];
  patch('Module.prototype._compile', {
    get(this: object): Compile {
      return this === Module.prototype ? assigned : forModules;
    },
    set(this: object, value: Compile): void {
      if (this === Module.prototype) [assigned, forModules] = [value, value === ours ? ours : wrapperOf(value, true)];
      else Object.defineProperty(this, '_compile', { value, writable: true, enumerable: true, configurable: true });
    },
  });
}

export function afterAddonLoad(listener: (module: NodeJS.Module, file: string) => void): void {
  aroundMethod('Module._extensions[.node]', (load, [module, file]) => {
    const result = load();
    listener(module as NodeJS.Module, file as string);
    return result;
  });
}

/**
 * Calls `listener` for each wanted CommonJS module that has run, whether it was required or imported. It may still
 * replace the exports: Node 20 keeps them for `import` just after it sets `loaded`, and before `load` returns.
 */
export function afterModuleLoad(isWanted: (file: string) => boolean, listener: (module: NodeJS.Module) => void): void {
  function watch(module: NodeJS.Module): void {
    const set = (value: boolean): void => {
      Reflect.defineProperty(module, 'loaded', { value, writable: true });
      listener(module);
    };
    patch('module.loaded', () => Reflect.defineProperty(module, 'loaded', { get: () => false, set }));
  }
  // Not `aroundMethod`, which would add three frames to the stack for each nested `require`.
  wrapMethod(
    'Module.prototype.load',
    (load) =>
      function (...args) {
        if (isWanted(String(args[0]))) watch(this as NodeJS.Module);
        return Reflect.apply(load, this, args);
      },
  );
}

/**
 * Node 20.19.0 loads a required .mjs file with a handler of its own, which skips `_compile`. Ours replaces it for one
 * file at a time, because with any other handler in place `require('./x')` would find `x.mjs`.
 */
export function compileRequiredMjs(): void {
  const builtIn = loaders._extensions['.mjs'];
  if (builtIn?.name !== 'loadESMFromCJS') return;
  wrapMethod(
    'Module.prototype.load',
    (load) =>
      function (...args) {
        const isMjs = String(args[0]).endsWith('.mjs') && loaders._extensions['.mjs'] === builtIn;
        if (!isMjs) return Reflect.apply(load, this, args);
        const handler = (module: NodeJS.Module & { _compile: Compile }, file: string): void => {
          undo?.();
          const text = untraced(() => readFileSync(file, 'utf8'));
          module._compile(text, file, 'module');
        };
        const undo = patchValue('Module._extensions[.mjs]', handler);
        try {
          return Reflect.apply(load, this, args);
        } finally {
          if (loaders._extensions['.mjs'] === handler) undo?.();
        }
      },
  );
}

/** Returns a function that removes any require-in-the-middle hook installed since, and says whether there was one. */
export function saveRequire(): () => boolean {
  const { require } = Module.prototype;
  const { getBuiltinModule } = process;
  return () => {
    if (Module.prototype.require === require) return false;
    patchValue('Module.prototype.require', require);
    patchValue('process.getBuiltinModule', getBuiltinModule);
    return true;
  };
}

/** The hook registered last runs outermost. To see the output of loaders such as tsx, ours registers again `after` them. */
function aroundRegistrations(
  name: 'Module.register' | 'Module.registerHooks',
  before: () => void,
  after: () => void,
): void {
  aroundMethod(name, (register) => {
    before();
    const result = register();
    after();
    return result;
  });
  syncBuiltinESMExports();
}

/** Runs our own part of a registration by the app, and keeps a failure of it from the app. */
type Guard = (work: () => void) => void;

/** Registers `load` on this thread, and keeps it the outermost hook. */
export function registerSyncHook(load: LoadHook, guard: Guard): void {
  const { registerHooks } = loaders;
  let registration: { deregister(): void } | undefined;
  const register = (): void =>
    void patch('ES module load hook', () => {
      registration?.deregister();
      registration = registerHooks({ load });
    });
  register();
  aroundRegistrations(
    'Module.registerHooks',
    () => {},
    () => guard(register),
  );
}

/** Registers hooks on this thread that work at any place in the chain. */
export function registerInnerSyncHooks(hooks: { resolve: unknown; load: unknown }): void {
  patch('ES module load hook', () => loaders.registerHooks(hooks));
}

/** What the `initialize` hook on the loader thread gets. */
export interface HookData<Port> {
  /** With the first registration. */
  readonly port?: Port;
  /** Just before the app registers its first loader: the app's environment at that time. */
  readonly env?: NodeJS.ProcessEnv;
}

/**
 * Registers on the loader thread the hooks that `makeHooks(count, argument)` in the CommonJS `file` returns, and again
 * after each loader of the app, which keeps them outermost.
 */
export function registerThreadHooks<Port>(file: string, port: Port, guard: Guard, argument?: object): void {
  const { register: registerUrl } = loaders;
  const quoted = JSON.stringify(file);
  let count = 0;
  const register = (data: HookData<Port>): void => {
    // The count makes each URL a new module.
    const source = `import{createRequire}from"node:module";export const{initialize,resolve,load}=createRequire(${quoted})(${quoted}).makeHooks(${++count},${JSON.stringify(argument)})`;
    const options = { data, transferList: data.port ? [data.port] : undefined };
    patch('ES module load hook', () => registerUrl(`data:text/javascript,${encodeURIComponent(source)}`, options));
  };
  register({ port });

  let hasAppLoader = false;
  const sendEnv = (): void => {
    if (!hasAppLoader) register({ env: { ...process.env } });
    hasAppLoader = true;
  };
  aroundRegistrations(
    'Module.register',
    () => guard(sendEnv),
    () => guard(() => register({})),
  );
}

/** On the loader thread. Without us, the thread would start with the app's first loader, and copy `env` only then. */
export function replaceEnv(env: NodeJS.ProcessEnv): void {
  patch("the loader thread's process.env", () => {
    for (const name of Object.keys(process.env)) if (!Object.hasOwn(env, name)) delete process.env[name];
    Object.assign(process.env, env);
  });
}

/** Declares a global with `let`, so that all code can read it and `globalThis` does not show it. */
export function defineLexicalGlobal(name: string, value: unknown): void {
  patch('lexical global', () => vm.runInThisContext(`let ${name}; (value) => { ${name} = value; }`)(value));
}

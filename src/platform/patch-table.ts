// Everything that we change in the process. docs/patches.md has the same list, and a test compares both with a real process.
import Module from 'node:module';
import util from 'node:util';
import { ENGINE_KEY } from './engine-key';

export interface PatchEntry {
  /** The property. A change that is made by calling Node has none. */
  readonly target?: () => readonly [holder: object, key: PropertyKey];
  readonly why: string;
  /** When it is applied. One that starts with "during" is undone before the app runs again. */
  readonly when: string;
  /** The versions of Node that need it, if not all do. */
  readonly node?: string;
  /** What the user loses if it cannot be applied. With this, a failure gets a warning. */
  readonly loss?: string;
}

export const API_KEY = Symbol.for('opentelemetry.js.api.1');

export const ATTACH_KEY = Symbol.for('otel-nocode.attach');

const extensions = (): object => Reflect.get(Module, '_extensions');

const WITH_LOADER_THREAD = 'before 22.22.3, 24.11.1 and 25.1';
const WITH_SYNC_HOOKS = '22.22.3, 24.11.1, 25.1 and later';
const FOR_TYPE_CHECKS = 'with a rule on a package or built-in, under watch, or at the first proxy that needs it';

const TABLE = {
  'process[otel-nocode.engine]': {
    target: () => [process, ENGINE_KEY],
    why: 'lets copies of this package share one engine',
    when: 'at start',
  },
  'process[otel-nocode.attach]': {
    target: () => [process, ATTACH_KEY],
    why: 'keeps a second attach out, and hands values to the inspector',
    when: 'during attach',
  },
  'globalThis[opentelemetry.js.api.1]': {
    target: () => [globalThis, API_KEY],
    why: 'shows our provider to every copy of the OpenTelemetry API',
    when: 'at start',
  },

  'process.emit': {
    target: () => [process, 'emit'],
    why: 'sees crashes, exit and signals without a listener, which would change what Node does',
    when: 'at start',
    loss: 'crashes make no span, and a signal loses the last spans',
  },
  'process.on(exit)': {
    why: 'sends the last spans if a library has removed our process.emit, and reports rules that met no code',
    when: 'at start',
  },
  'process._fatalException': {
    target: () => [process, '_fatalException'],
    why: 'sends the last spans at a crash',
    when: 'at start',
    loss: 'a crash may lose the last spans',
  },
  'process.reallyExit': {
    target: () => [process, 'reallyExit'],
    why: 'sends the last spans at process.exit, after the exit listeners',
    when: 'at the first span, or at exit',
    loss: 'process.exit loses the last spans',
  },
  'process.abort': {
    target: () => [process, 'abort'],
    why: 'sends the last spans first',
    when: 'at the first span',
  },
  'process.execve': {
    target: () => [process, 'execve'],
    why: 'sends the last spans first',
    when: 'at the first span',
    node: '22.15, 23.11 and later',
  },
  'process._kill': {
    target: () => [process, '_kill'],
    why: 'sends the last spans before a signal that the process sends itself',
    when: 'at the first span',
    loss: 'a signal loses the last spans',
  },
  'signal handlers': {
    why: 'send the last spans on SIGTERM, SIGINT, SIGHUP and SIGUSR2',
    when: 'one turn of the event loop after the first span, or after the start of the stock SDK',
    loss: 'a signal loses the last spans',
  },
  'console.error': {
    target: () => [globalThis.console, 'error'],
    why: 'makes its spans',
    when: 'with errors.console',
    loss: 'errors.console has no effect',
  },

  'Module.prototype._compile': {
    target: () => [Module.prototype, '_compile'],
    why: 'sees each CommonJS file, also as tsx and ts-node emit it',
    when: 'with any rule',
    loss: 'CommonJS files are not traced',
  },
  'lexical global': {
    why: 'lets rewritten code reach us; it is no property of globalThis',
    when: 'with any rule',
  },
  'Module._extensions[.node]': {
    target: () => [extensions(), '.node'],
    why: 'sees native addons, which are not compiled',
    when: 'with a rule on a package, a built-in or an addon, or under watch',
    loss: 'native addons are not traced',
  },
  'ES module load hook': {
    why: 'sees each ES module',
    when: 'if a rule can name an ES module, or a package in libraries is one',
  },
  'Module.registerHooks': {
    target: () => [Module, 'registerHooks'],
    why: 'keeps our load hook outermost',
    when: 'if a rule can name an ES module',
    node: WITH_SYNC_HOOKS,
    loss: 'ES modules that another loader compiles may not be traced',
  },
  'Module.register': {
    target: () => [Module, 'register'],
    why: 'keeps our load hook outermost',
    when: 'if a rule can name an ES module',
    node: WITH_LOADER_THREAD,
    loss: 'ES modules that another loader compiles may not be traced',
  },
  "the loader thread's process.env": {
    why: "gives the app's loader the environment that it would have started with",
    when: 'when the app registers its first loader',
    node: WITH_LOADER_THREAD,
  },
  'Module.prototype.load': {
    target: () => [Module.prototype, 'load'],
    why: 'sees an imported CommonJS package for libraries, without a loader thread; on Node 20.19.0 also a required .mjs file',
    when: 'with a package in libraries, or auto; on 20.19.0 if a rule can name an ES module',
    loss: 'the packages in "libraries" are not traced',
  },
  'Module._extensions[.mjs]': {
    target: () => [extensions(), '.mjs'],
    why: 'sends that file through _compile',
    when: 'during require of an .mjs file',
    node: '20.19.0',
  },
  'Module.prototype.require': {
    target: () => [Module.prototype, 'require'],
    why: 'lets require-in-the-middle see the packages that libraries patch',
    when: 'with a package in libraries, or auto',
  },
  'process.getBuiltinModule': {
    target: () => [process, 'getBuiltinModule'],
    why: 'comes with require-in-the-middle, and changes nothing',
    when: 'with a package in libraries, or auto',
  },
  'the patches of libraries': {
    why: 'are what each instrumentation wraps, such as http.request',
    when: 'at start for a built-in, and for a package as it loads',
  },
  'module.loaded': {
    why: 'lets an import get the function that an instrumentation puts in place of an export, as for fastify',
    when: 'during the loading of a file of a package in libraries',
  },
  "an instrumentation's shared require hook": {
    why: "is removed again, or the app's own instrumentations would miss the modules that load before them",
    when: 'when libraries creates an instrumentation that the app has installed',
  },
  "an instrumentation's _wrap and _unwrap": {
    why: "leave the wrappers of the app's own instrumentations in place, and keep HTTP requests as they are",
    when: 'when libraries creates an instrumentation',
  },
  'process.env': {
    target: () => [process, 'env'],
    why: "gives the stock SDK our defaults, and hides the YAML parser's debug variables",
    when: 'during the start of the stock SDK, and the parsing of YAML if one of those is set',
  },
  'process.emitWarning': {
    target: () => [process, 'emitWarning'],
    why: 'mutes the warning that stripTypeScriptTypes is experimental',
    when: 'during type stripping',
    node: '22.13 and later',
  },

  'Function.prototype.toString': {
    target: () => [Function.prototype, 'toString'],
    why: 'shows the source as it was written; libraries copy this method as they load, so it cannot wait',
    when: 'with any rule',
    loss: 'toString() of a traced function shows our code',
  },
  'Function.prototype.caller': {
    target: () => [Function.prototype, 'caller'],
    why: 'would throw for the wrapper of a sloppy function',
    when: 'at the first wrapper',
    node: '26',
  },
  'Function.prototype.arguments': {
    target: () => [Function.prototype, 'arguments'],
    why: 'would throw for the wrapper of a sloppy function',
    when: 'at the first wrapper',
    node: '26',
  },
  'util.types.isAsyncFunction': {
    target: () => [util.types, 'isAsyncFunction'],
    why: 'looks through our proxies',
    when: FOR_TYPE_CHECKS,
  },
  'util.types.isGeneratorFunction': {
    target: () => [util.types, 'isGeneratorFunction'],
    why: 'looks through our proxies',
    when: FOR_TYPE_CHECKS,
  },
  'util.types.isModuleNamespaceObject': {
    target: () => [util.types, 'isModuleNamespaceObject'],
    why: 'looks through our proxies',
    when: FOR_TYPE_CHECKS,
  },

  'Error.prepareStackTrace': {
    target: () => [Error, 'prepareStackTrace'],
    why: "reads an error's stack without fixing its text, and finds the copy of the API that registers",
    when: 'during such a read',
  },
  'Error.stackTraceLimit': {
    target: () => [Error, 'stackTraceLimit'],
    why: 'finds the copy of the API that registers',
    when: 'during its registration',
  },
} satisfies Record<string, PatchEntry>;

export type PatchName = keyof typeof TABLE;

export const PATCHES: Readonly<Record<PatchName, PatchEntry>> = TABLE;

// What each version of Node can do.
import Module from 'node:module';

export type LoadResult = { format?: string | null; source?: string | ArrayBuffer | NodeJS.TypedArray | null };
/** Only handed on to the next hook. */
export type LoadContext = unknown;
type LoadHook = (
  url: string,
  context: LoadContext,
  next: (url: string, context: LoadContext) => LoadResult,
) => LoadResult;

/** The parts of `node:module` that are newer than Node 20, or undocumented. */
export const loaders = Module as unknown as {
  register(specifier: string, options: { data: unknown; transferList?: unknown[] }): void;
  registerHooks(hooks: { load: LoadHook }): { deregister(): void };
  stripTypeScriptTypes?: (code: string, options: { mode: string; sourceMap: boolean; sourceUrl: string }) => string;
  _load(request: string, parent: NodeJS.Module | undefined, ...rest: unknown[]): unknown;
  readonly _extensions: Record<string, (module: never, file: string) => void>;
  readonly _cache: Record<string, NodeJS.Module>;
};

const [major = 0, minor = 0, patch = 0] = process.versions.node.split('.').map(Number);
const isAtLeast = (inMajor: number, leastMinor: number, leastPatch: number): boolean =>
  major === inMajor && (minor - leastMinor || patch - leastPatch) >= 0;

/** Earlier versions of `registerHooks` fail beside other loaders, and take `require.cache` from imported CommonJS. */
export const hasSoundSyncHooks = major >= 26 || isAtLeast(25, 1, 0) || isAtLeast(24, 11, 1) || isAtLeast(22, 22, 3);

export const hasFlag = (flag: RegExp): boolean => flag.test([...process.execArgv, process.env.NODE_OPTIONS].join(' '));

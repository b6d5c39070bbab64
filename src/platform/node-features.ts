// What this version of Node can do, and how it was started.
import { realPath } from '../base/files';
import { warn } from '../base/warn';

const [major = 0, minor = 0, patchLevel = 0] = process.versions.node.split('.').map(Number);
const isAtLeast = (inMajor: number, minMinor: number, minPatch: number): boolean =>
  major === inMajor && (minor - minMinor || patchLevel - minPatch) >= 0;

/** Earlier versions of `registerHooks` fail beside other loaders, and take `require.cache` from imported CommonJS. */
export const hasReliableSyncHooks = major >= 26 || isAtLeast(25, 1, 0) || isAtLeast(24, 11, 1) || isAtLeast(22, 22, 3);

/** In Node's order: the command line overrides the variable. */
const options = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');

export const hasFlag = (flag: RegExp): boolean => flag.test(options);

/** Under `--unhandled-rejections=strict`, Node raises a rejection as an exception before it emits its own event. */
export const raisesRejectionsFirst = options.match(/(?<=--unhandled[-_]rejections[= ]"?)[\w-]+/g)?.at(-1) === 'strict';

const keepsSymlinks = hasFlag(/--preserve[-_]symlinks/) || process.env.NODE_PRESERVE_SYMLINKS === '1';

/** The real path of a file that Node has loaded. Node has resolved its symlinks already, unless told otherwise. */
export const realModulePath = (file: string): string => (keepsSymlinks ? realPath(file) : file);

/** Node's own config file may hold the flag too. */
export const mayReportPendingDeprecations =
  hasFlag(/--pending[-_]deprecation|config[-_]file/) || process.env.NODE_PENDING_DEPRECATION === '1';

/** Whether Node reads source maps for stack traces. The loader thread sees the flag, but not a later call of the app's. */
export const usesSourceMaps = (): boolean => process.sourceMapsEnabled || hasFlag(/--enable[-_]source[-_]maps/);

/** c8 sets the variable. So does `node --test`, unless it runs the tests in its own process. */
const collectsCoverage =
  Boolean(process.env.NODE_V8_COVERAGE) || hasFlag(/--(experimental[-_])?test[-_]coverage(\s|$)/);

/** Call this for each rewritten file. V8 counts by offsets in the text that ran, and reports map them onto the file. */
export function warnIfCollectingCoverage(): void {
  if (!collectsCoverage) return;
  warn(
    "V8's coverage is on, and its lines are wrong for the files that we rewrite to trace them. " +
      'Set OTEL_SDK_DISABLED=true when you measure coverage.',
  );
}

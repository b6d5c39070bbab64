import { readText } from '../base/files';
import { looksLikeModule } from '../analyze/module-syntax';
import { entryScript, mayRunBuildOutput } from './build-output';
import { basesOf } from './bundled-sources';
import { packageJsonIn, scopeOf } from './packages';
import type { PathMatcher } from './path-matcher';
import type { Targets } from './targets';
import { hasFlag } from '../platform/node-features';

/** Past this many files, reading them costs more than the hook does. */
const MAX_FILES_READ = 400;

const OTHER_LOADER = /(--import|-loader)[= ](?!\S*otel-nocode)/;

export function mayBeModule(file: string): boolean {
  if (/\.[cm][jt]s$/.test(file)) return /\.m[jt]s$/.test(file);
  const scope = scopeOf(file);
  const type = scope === undefined ? undefined : packageJsonIn(scope)?.type;
  return type === 'module' || (type !== 'commonjs' && looksLikeModule(readText(file) ?? ''));
}

/** Goes by the file's name and package alone, because a bundle is too large to search for module syntax. */
const isModuleEntry = (file: string): boolean =>
  file.endsWith('.mjs') || (file.endsWith('.js') && packageJsonIn(scopeOf(file) ?? file)?.type === 'module');

function mayMatchModule(matcher: PathMatcher): boolean {
  let count = 0;
  for (const file of matcher.files()) if (++count > MAX_FILES_READ || mayBeModule(file)) return true;
  // With no file on disk, the path may name the source of built code in either format.
  return count === 0;
}

/** Whether any rule may apply to an ES module. If not, the ES hook is skipped, because it can cost a thread. */
export function mayNameModule(targets: Targets): boolean {
  // Under another loader, an imported CommonJS file may bypass `_compile`.
  if (targets.definitions.length > 0 && hasFlag(OTHER_LOADER)) return true;
  if ([...targets.paths.values()].some(mayMatchModule)) return true;
  // Sources in CommonJS may have been bundled into an ES module.
  const entry = targets.paths.size > 0 ? entryScript() : undefined;
  if (entry !== undefined && isModuleEntry(entry) && mayRunBuildOutput(basesOf(targets))) return true;
  const packages = targets.definitions.filter(({ target }) => target.kind === 'package');
  if (packages.some((definition) => targets.locate(definition)?.matchers.some(mayMatchModule) ?? true)) return true;
  // In an ES module app, a nested copy of a CommonJS package may be a newer version that is an ES module.
  return packages.length > 0 && mayBeModule(process.argv[1] ?? '.cjs');
}

// Why a definition has matched no loaded file in an app that runs from a build.
import path from 'node:path';
import { installedPackageOf, readText } from '../base/files';
import { nearest } from '../base/nearest';
import { warn } from '../base/warn';
import { shownPath } from '../config/start-directory';
import { type ActiveDefinition, activeRules } from '../match/active-rules';
import { buildFolderOf, entryScript, mappedFilesIn } from '../match/build-output';
import { basesOf, bundledSources, sourcesOf } from '../match/bundled-sources';
import { SOURCE_FILE, inNodeModules, stemOf } from '../match/disk';
import { splitSpecifier } from '../match/packages';
import type { PathMatcher } from '../match/path-matcher';
import { mapSummaryOf, readSourceMap } from '../match/source-maps';
import { contentOf } from '../source-map/source-map';
import { whereIs } from './describe';
import { isEmpty } from './missing-files';

interface Build {
  readonly folder: string | undefined;
  /** Its files that have loaded, the entry script first. */
  readonly files: readonly string[];
}

const NEXT_FOLDER = /[\\/]\.next[\\/]/;
const pathOf = ({ target }: ActiveDefinition): string => (target.kind === 'path' ? target.path : '');
const isBundle = (file: string): boolean => mapSummaryOf(file).sources.length > 0;

/** The entry script may be build output itself, or a launcher such as `next start`. */
function runningBuild(loaded: readonly string[], bases: readonly string[], noPathMatched: boolean): Build | undefined {
  const entry = entryScript();
  const own = loaded.filter((file) => /\.[cm]?js$/.test(file) && !inNodeModules(file));
  const isBuilt = (file: string): boolean => isBundle(file) || mapSummaryOf(file).failure !== undefined;
  const isInProjectsBuild = (file: string): boolean => bases.includes(path.dirname(buildFolderOf(file, bases) ?? ''));
  const first =
    own.find((file) => file === entry && (buildFolderOf(file, bases) !== undefined || isBuilt(file))) ??
    own.find((file) => NEXT_FOLDER.test(file)) ??
    own.find((file) => noPathMatched && isInProjectsBuild(file) && isBuilt(file));
  if (first === undefined) return undefined;
  const folder = buildFolderOf(first, bases);
  const others = own.filter((file) => file !== first && folder !== undefined && buildFolderOf(file, bases) === folder);
  return { folder, files: [first, ...others] };
}

/** The report runs on the app's thread. It stays silent where it would have to read more; `check` has no such limit. */
const MAX_BYTES_READ = 100 * 2 ** 20;

/** The files of the build that may have a source map, the chunks that have not loaded too. */
function allFilesOf({ folder, files }: Build): string[] | undefined {
  const mapped = folder === undefined ? [] : mappedFilesIn(folder, MAX_BYTES_READ);
  return mapped && [...new Set([...files, ...mapped])];
}

/** The texts of the sources that `matcher` names, from the maps of the running build. */
export function* bundledTextsOf(matcher: PathMatcher, loaded: readonly string[]): Generator<string> {
  const bases = basesOf(activeRules.matching.targets);
  const build = runningBuild(loaded, bases, true);
  for (const file of (build && allFilesOf(build)) ?? []) {
    const sources = bundledSources(file, bases, matcher.matches);
    const map = sources.length > 0 ? readSourceMap(file, readText(file) ?? '').map : undefined;
    for (const { index } of sources) {
      const text = map && contentOf(map, index);
      if (text !== undefined) yield text;
    }
  }
}

/** What is wrong with the source maps of `build`, and the remedy. */
function faultOf({ folder, files }: Build, bases: readonly string[], written: string): string {
  const first = files.find((file) => stemOf(file) === stemOf(written)) ?? files[0] ?? '';
  const broken = files.find((file) => mapSummaryOf(file).failure !== undefined);
  if (broken) {
    return (
      `the source map of ${shownPath(broken)} cannot be read: ${mapSummaryOf(broken).failure}. ` +
      'Deploy the map that was built with it, or name that file itself.'
    );
  }
  const sources = files.flatMap((file) => sourcesOf(file, bases, () => true));
  const own = sources.filter((source) => !inNodeModules(source) && SOURCE_FILE.test(source));
  const subject = shownPath(files.length > 1 && folder ? folder : first);
  if (own.length === 0 && NEXT_FOLDER.test(first)) {
    return `${subject} ran without a source map of the app's code. Set experimental.serverSourceMaps in the config of Next.js, and deploy the maps.`;
  }
  if (sources.length === 0) {
    return (
      `${shownPath(first)} ran without a source map. Build with source maps (for tsc, "sourceMap": true) and deploy them, ` +
      'or name the built file.'
    );
  }
  const shown = (own.length > 0 ? own : sources).map(shownPath);
  const examples = [...new Set([...nearest(written, shown, 3), ...shown])].slice(0, 3);
  return `the source map of ${subject} lacks those sources. It has ${examples.join(', ')}. Name the files as it does. A bundler leaves out a file whose code is all unused or inlined.`;
}

function bundledPackage({ target }: ActiveDefinition, bundles: readonly string[]): string | undefined {
  if (target.kind !== 'package') return undefined;
  const { name } = splitSpecifier(target.name);
  const isInPackage = (source: string): boolean => installedPackageOf(`/${source}`)?.name === name;
  return bundles.find((file) => mapSummaryOf(file).sources.some(isInPackage));
}

/** Warns of those of `unmatched` that the build keeps from their code. Gives all that need no other warning. */
export function explainByBuild(
  unmatched: readonly ActiveDefinition[],
  loaded: readonly string[],
): Set<ActiveDefinition> {
  const { targets } = activeRules.matching;
  const bases = [...basesOf(targets), ...targets.searchDirs];
  const explained = new Set<ActiveDefinition>();
  const noPathMatched = [...targets.paths.keys()].every((one) => one.rules.length === 0 || unmatched.includes(one));
  const build = unmatched.some(({ target }) => target.kind !== 'builtin')
    ? runningBuild(loaded, bases, noPathMatched)
    : undefined;
  if (!build) return explained;

  for (const definition of unmatched) {
    const bundle = bundledPackage(definition, build.files);
    if (bundle === undefined || definition.target.kind !== 'package') continue;
    explained.add(definition);
    warn(
      `the package "${definition.target.name}" is inside the bundle ${shownPath(bundle)} (${whereIs(definition)}), where "moduleName" ` +
        `cannot reach it. Mark it as external in the build, or name its file with "path": "node_modules/…".`,
    );
  }

  const paths = [...targets.paths].filter(([definition]) => unmatched.includes(definition));
  if (paths.length === 0) return explained;
  // Of a build that is too large to read, only the lack of maps can be told.
  const hasMaps = build.files.some((file) => mapSummaryOf(file).mapFile !== undefined);
  const mapped = allFilesOf(build) ?? (hasMaps ? undefined : []);
  const isStillToLoad = (matcher: PathMatcher): boolean =>
    [...matcher.files()].some((file) => build.folder !== undefined && file.startsWith(build.folder + path.sep)) ||
    (mapped?.some((file) => sourcesOf(file, bases, matcher.matches).length > 0) ?? true);
  const lacking = paths.filter(([, matcher]) => !isStillToLoad(matcher));
  const [first] = lacking;
  // Beside a compiler's output, other files may still load as they are. Beside a bundle, that is rare.
  const isCertain = first && (noPathMatched || build.files.some(isBundle));
  for (const entry of paths) if (isCertain || !lacking.includes(entry)) explained.add(entry[0]);
  if (!isCertain) return explained;

  const names = lacking.map(([definition]) => `"${pathOf(definition)}"`);
  const subject = names.length > 3 ? `${names.slice(0, 3).join(', ')} and ${names.length - 3} more` : names.join(', ');
  const what = lacking.length === 1 && isEmpty(first[1].files()) ? 'names no file' : 'matched no loaded file';
  warn(`${subject} ${what} (${whereIs(first[0])}): ${faultOf(build, bases, pathOf(first[0]))}`);
  return explained;
}

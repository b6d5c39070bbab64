// Why a definition has met no code in an app that runs from a build.
import path from 'node:path';
import { installedPackageOf } from '../base/files';
import { warn } from '../base/warn';
import { shownPath } from '../config/start-directory';
import { type ActiveDefinition, activeRules } from '../match/active-rules';
import { buildFolderOf, bundlesIn, entryScript } from '../match/build-output';
import { basesOf, bundledSources } from '../match/bundled-sources';
import { inNodeModules, stemOf } from '../match/disk';
import { splitSpecifier } from '../match/packages';
import type { PathMatcher } from '../match/path-matcher';
import { mapSummaryOf } from '../match/source-maps';
import { whereIs } from './describe';

interface Build {
  readonly folder: string | undefined;
  /** Its files that have loaded, the entry script first. */
  readonly files: readonly string[];
}

const NEXT_FOLDER = /[\\/]\.next[\\/]/;
const pathOf = ({ target }: ActiveDefinition): string => (target.kind === 'path' ? target.path : '');
const isBundle = (file: string): boolean => mapSummaryOf(file).sources.length > 0;

/** The entry script may be build output itself, or a launcher such as `next start`. */
function runningBuild(loaded: readonly string[], bases: readonly string[]): Build | undefined {
  const entry = entryScript();
  const own = loaded.filter((file) => /\.[cm]?js$/.test(file) && !inNodeModules(file));
  const isBuilt = (file: string): boolean => isBundle(file) || mapSummaryOf(file).failure !== undefined;
  const first =
    own.find((file) => file === entry && (buildFolderOf(file, bases) !== undefined || isBuilt(file))) ??
    own.find((file) => NEXT_FOLDER.test(file)) ??
    own.find(isBundle);
  if (first === undefined) return undefined;
  const folder = buildFolderOf(first, bases);
  const others = own.filter((file) => file !== first && folder !== undefined && buildFolderOf(file, bases) === folder);
  return { folder, files: [first, ...others] };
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
  const sources = files.flatMap((file) => {
    const { compiledFrom } = mapSummaryOf(file);
    return compiledFrom ?? bundledSources(file, bases, () => true).map((source) => source.file);
  });
  const own = sources.filter((source) => !inNodeModules(source) && /\.\w+$/.test(source));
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
  const examples = [...new Set(own.length > 0 ? own : sources)].slice(0, 3).map(shownPath);
  return `the source map of ${subject} lacks those sources. It has ${examples.join(', ')}. Name the files as it does, or check that the build uses them.`;
}

function bundledPackage({ target }: ActiveDefinition, bundles: readonly string[]): string | undefined {
  if (target.kind !== 'package') return undefined;
  const { name } = splitSpecifier(target.name);
  const isInPackage = (source: string): boolean => installedPackageOf(`/${source}`)?.name === name;
  return bundles.find((file) => mapSummaryOf(file).sources.some(isInPackage));
}

/** Warns of those of `unmet` that the build keeps from their code. Gives all that need no other warning. */
export function explainByBuild(unmet: readonly ActiveDefinition[], loaded: readonly string[]): Set<ActiveDefinition> {
  const { targets } = activeRules.matching;
  const bases = [...basesOf(targets), ...targets.searchDirs];
  const explained = new Set<ActiveDefinition>();
  const build = unmet.some(({ target }) => target.kind !== 'builtin') ? runningBuild(loaded, bases) : undefined;
  if (!build) return explained;

  for (const definition of unmet) {
    const bundle = bundledPackage(definition, build.files);
    if (bundle === undefined || definition.target.kind !== 'package') continue;
    explained.add(definition);
    warn(
      `the package "${definition.target.name}" is inside the bundle ${shownPath(bundle)} (${whereIs(definition)}), where "moduleName" ` +
        `cannot reach it. Mark it as external in the build, or name its file with "path": "node_modules/…".`,
    );
  }

  let chunks: string[] | undefined;
  const isStillToLoad = (matcher: PathMatcher): boolean =>
    [...matcher.files()].some((file) => build.folder !== undefined && file.startsWith(build.folder + path.sep)) ||
    (chunks ??= [...new Set([...build.files, ...(build.folder ? bundlesIn(build.folder) : [])])]).some(
      (file) => bundledSources(file, bases, matcher.matches).length > 0,
    );
  const paths = [...targets.paths].filter(([definition]) => unmet.includes(definition));
  const lacking = paths.filter(([, matcher]) => !isStillToLoad(matcher));
  for (const [definition] of paths) if (!lacking.some(([other]) => other === definition)) explained.add(definition);

  const hasMetNone = paths.length === [...targets.paths.keys()].filter(({ rules }) => rules.length > 0).length;
  // A compiler keeps every file, so one that is missing there has only not loaded yet.
  const isBundled = build.files.some((file) => isBundle(file) || mapSummaryOf(file).failure !== undefined);
  const isCompiled = build.files.some((file) => mapSummaryOf(file).compiledFrom !== undefined);
  const [first] = lacking;
  if (!first || !(isBundled || (hasMetNone && !isCompiled))) return explained;
  for (const [definition] of lacking) explained.add(definition);
  const names = lacking.map(([definition]) => `"${pathOf(definition)}"`);
  const subject = names.length > 3 ? `${names.slice(0, 3).join(', ')} and ${names.length - 3} more` : names.join(', ');
  warn(`${subject} met no code (${whereIs(first[0])}): ${faultOf(build, bases, pathOf(first[0]))}`);
  return explained;
}

// After a while, and at exit: the definitions that have met no code, and never will.
import timers from 'node:timers';
import { isMainThread } from 'node:worker_threads';
import { isTypeScript, readText } from '../base/files';
import { beforeExitFlush } from '../platform/exit';
import { addExitListener } from '../platform/process-events';
import { untraced } from '../base/own-work';
import { reasonOf, warn } from '../base/warn';
import { mayOccurIn } from '../analyze/names';
import { openFiles } from '../bind/open-file';
import { inNodeModules, stemOf } from '../match/disk';
import type { PathMatcher } from '../match/path-matcher';
import { typeScriptSourceOf } from '../match/source-maps';
import { type ActiveDefinition, activeRules, selectionsFor } from '../match/active-rules';
import { shownPath } from '../config/start-directory';
import { explainByBuild } from './build-output';
import { reportDroppedFunctions } from './bundles';
import { whereIs } from './describe';
import { loadedFiles } from './loaded-files';
import { hasMatched } from '../bind/match-log';
import { reportMissing } from './missing';
import { isEmpty, missingPackage, missingPath } from './missing-files';

const WAIT_MS = 10_000;
const { setTimeout } = timers;

/** A loaded file that looks like the output for one that `matcher` names, and has no source map to say so. */
function compiledWithoutMap(written: string, matcher: PathMatcher, loaded: readonly string[]): string | undefined {
  const sources = [written, ...matcher.files()].filter(isTypeScript);
  const stems = new Set(sources.map(stemOf));
  const isOutput = (file: string): boolean =>
    /\.[cm]?js$/.test(file) && !inNodeModules(file) && stems.has(stemOf(file));
  return loaded.find((file) => isOutput(file) && typeScriptSourceOf(file) === undefined);
}

function reportUnmet(definition: ActiveDefinition, loaded: readonly string[]): void {
  const { target } = definition;
  const { targets } = activeRules.matching;
  if (target.kind === 'package') {
    const isLoaded = loaded.some((file) =>
      targets.installedPackagesFor(file).some((copy) => copy.definition === definition),
    );
    if (!isLoaded && !targets.locate(definition))
      warn(missingPackage(target.name, targets.searchDirs, whereIs(definition)));
  }
  const matcher = targets.paths.get(definition);
  if (target.kind !== 'path' || !matcher) return;
  const output = matcher.mayBeTypeScript ? compiledWithoutMap(target.path, matcher, loaded) : undefined;
  if (output !== undefined) {
    warn(
      `"${target.path}" met no code (${whereIs(definition)}): ${shownPath(output)} ran without a source map that leads to it. ` +
        'Compile with "sourceMap": true and ship the maps, or name the compiled file.',
    );
  } else if (isEmpty(matcher.files())) {
    const hint = isTypeScript(target.path) ? ' If only its compiled output is here, ship that with source maps.' : '';
    warn(missingPath(target, whereIs(definition)) + hint);
  }
}

/** Globs do not warn file by file. But a name that stands in none of the files cannot work. */
function reportUnknownNames(definition: ActiveDefinition, matcher: PathMatcher): void {
  let unknown = definition.rules.filter((rule) => !rule.methodName.includes('*') && !hasMatched(rule));
  if (unknown.length === 0 || isEmpty(matcher.files())) return;
  for (const file of matcher.files()) {
    const text = readText(file) ?? '';
    unknown = unknown.filter(({ methodName }) => !mayOccurIn(text, methodName));
    if (unknown.length === 0) return;
  }
  for (const rule of unknown) {
    warn(
      `no file under the glob has a function "${rule.methodName}" (${whereIs(definition, rule)}). Run "otel-nocode check" for the nearest names.`,
    );
  }
}

function report(loaded: readonly string[]): void {
  const { definitions, paths } = activeRules.matching.targets;
  // A main file may end the process before it has run to its own end.
  for (const opened of openFiles.values()) if (opened.functions.size > 0) reportMissing(opened);
  reportDroppedFunctions();
  const files = [...loaded, ...openFiles.keys()];
  const met = new Set(files.flatMap((file) => selectionsFor(file).map(({ definition }) => definition)));
  const unmet = definitions.filter((one) => one.rules.length > 0 && !met.has(one) && !one.rules.some(hasMatched));
  const explained = explainByBuild(unmet, loaded);
  for (const definition of unmet) if (!explained.has(definition)) reportUnmet(definition, loaded);
  for (const [definition, matcher] of paths) if (matcher.isGlob) reportUnknownNames(definition, matcher);
}

let timer: NodeJS.Timeout | undefined;
/** How many files had loaded when the rules in force were last reported on. */
let reportedAt: number | undefined;

function reportIfChanged(catchUp: () => void): void {
  try {
    catchUp();
    const loaded = [...loadedFiles()];
    if (loaded.length !== reportedAt) report(loaded);
    reportedAt = loaded.length;
  } catch (error) {
    warn(`could not tell whether every definition has met its code: ${reasonOf(error)}. Run "otel-nocode check".`);
  }
}

/** Call this when a bundle loads, which may be long after the first report. */
export function reportAgainLater(): void {
  timer?.refresh();
}

/** Starts the wait for the rules in force. `catchUp` makes sure that every loaded file has been noted. */
export function scheduleUnmatchedReport(catchUp: () => void): void {
  if (!isMainThread) return;
  reportedAt = undefined;
  if (timer) return void timer.refresh();
  const run = (): void => untraced(() => reportIfChanged(catchUp));
  timer = setTimeout(run, WAIT_MS).unref();
  beforeExitFlush(run);
  addExitListener(run);
}

// Warns of definitions that have matched no loaded file and never will: after 10 seconds, and at exit.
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
import { bundledTextsOf, explainByBuild } from './build-output';
import { reportDroppedFunctions } from './bundles';
import { whereIs } from './describe';
import { loadedFiles } from './loaded-files';
import { hasMatched } from '../bind/match-log';
import { reportMissing } from './missing-functions';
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

function reportUnmatched(definition: ActiveDefinition, loaded: readonly string[]): void {
  const { target } = definition;
  const { targets } = activeRules.matching;
  if (target.kind === 'package') {
    const isLoaded = loaded.some((file) =>
      targets.installedPackagesFor(file).some((installed) => installed.definition === definition),
    );
    if (!isLoaded && !targets.locate(definition))
      warn(missingPackage(target.name, targets.searchDirs, whereIs(definition)));
  }
  const matcher = targets.paths.get(definition);
  if (target.kind !== 'path' || !matcher) return;
  const output = matcher.mayBeTypeScript ? compiledWithoutMap(target.path, matcher, loaded) : undefined;
  if (output !== undefined) {
    warn(
      `"${target.path}" matched no loaded file (${whereIs(definition)}): ${shownPath(output)} ran without a source map that leads to it. ` +
        'Compile with "sourceMap": true and ship the maps, or name the compiled file.',
    );
  } else if (isEmpty(matcher.files())) {
    const hint = isTypeScript(target.path) ? ' If only its compiled output is here, ship that with source maps.' : '';
    warn(missingPath(target, whereIs(definition)) + hint);
  }
}

function* textsOf(matcher: PathMatcher, loaded: readonly string[]): Generator<string> {
  if (isEmpty(matcher.files())) yield* bundledTextsOf(matcher, loaded);
  for (const file of matcher.files()) yield readText(file) ?? '';
}

/** Globs do not warn file by file. But a name that occurs in none of the files cannot work. */
function reportUnknownNames(definition: ActiveDefinition, matcher: PathMatcher, loaded: readonly string[]): void {
  let unknown = definition.rules.filter((rule) => !rule.methodName.includes('*') && !hasMatched(rule));
  if (unknown.length === 0) return;
  let hasFiles = false;
  for (const text of textsOf(matcher, loaded)) {
    hasFiles = true;
    unknown = unknown.filter(({ methodName }) => !mayOccurIn(text, methodName));
    if (unknown.length === 0) return;
  }
  for (const rule of hasFiles ? unknown : []) {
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
  const matched = new Set(files.flatMap((file) => selectionsFor(file).map(({ definition }) => definition)));
  const unmatched = definitions.filter(
    (one) => one.rules.length > 0 && !matched.has(one) && !one.rules.some(hasMatched),
  );
  const explained = explainByBuild(unmatched, loaded);
  for (const definition of unmatched) if (!explained.has(definition)) reportUnmatched(definition, loaded);
  for (const [definition, matcher] of paths) if (matcher.isGlob) reportUnknownNames(definition, matcher, loaded);
}

let timer: NodeJS.Timeout | undefined;
/** How many files had loaded at the last report for the active rules. */
let reportedAt: number | undefined;

function reportIfChanged(catchUp: () => void): void {
  try {
    catchUp();
    const loaded = [...loadedFiles()];
    if (loaded.length !== reportedAt) report(loaded);
    reportedAt = loaded.length;
  } catch (error) {
    warn(`could not tell whether every definition has matched a file: ${reasonOf(error)}. Run "otel-nocode check".`);
  }
}

/** Call this when a bundle loads, which may be long after the first report. */
export function reportAgainLater(): void {
  timer?.refresh();
}

/** Schedules the report for the active rules. `catchUp` makes sure that every loaded file has been noted. */
export function scheduleUnmatchedReport(catchUp: () => void): void {
  if (!isMainThread) return;
  reportedAt = undefined;
  if (timer) return void timer.refresh();
  const run = (): void => untraced(() => reportIfChanged(catchUp));
  timer = setTimeout(run, WAIT_MS).unref();
  beforeExitFlush(run);
  addExitListener(run);
}

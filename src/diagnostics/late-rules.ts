// Checks rules when they become active: their file may be missing, or may have loaded already.
import { isTypeScript, readText } from '../base/files';
import { warn } from '../base/warn';
import type { Session } from '../trace/session';
import type { Rule } from '../config/types';
import { type Pattern, matchName, mayOccurIn, needsWholeTree, plainName, splitName } from '../analyze/names';
import { openFiles } from '../bind/open-file';
import { loaders } from '../platform/loaders';
import { mayRunBuildOutput } from '../match/build-output';
import { namedSourcesOf } from '../match/bundled-sources';
import {
  type ActiveDefinition,
  type ActiveSelection,
  builtinRules,
  activeRules,
  selectionsFor,
} from '../match/active-rules';
import { missingFunction, subjectOf, whereIs } from './describe';
import { loadedFiles, noteLoaded } from './loaded-files';
import { boundFunctionsFor } from '../bind/bound-function';
import { matchesBoundFunction, matchesAnyBoundFunction } from './missing-functions';
import { isEmpty, missingPath } from './missing-files';

const REEXPORTS_ALL = /\bexport\s*\*|\bexports\s*=\s*(?![\s{])|\.\.\.require\b|[eE]xport_?[sS]tar/;

let previousRuleKeys = new Set<string>();
const startedSessions = new WeakSet<Session>();

const keyOf = ({ target }: ActiveDefinition, { methodName, file, internal }: Rule): string =>
  JSON.stringify([target, methodName, file, internal]);

const isNew = ({ definition, rule }: ActiveSelection): boolean => !previousRuleKeys.has(keyOf(definition, rule));

/** Whether every function that the rule can match in `file` got a probe or a wrapper when the file loaded. */
function isAlreadyBound(selection: ActiveSelection, file: string): boolean {
  const { pattern, byGlob } = selection;
  const segments = splitName(pattern.text);
  const patterns = openFiles.get(file)?.patterns ?? new Map<string, Pattern>();
  if (patterns.has(pattern.text)) return true;
  if (!pattern.isWildcard)
    return matchesBoundFunction(selection) || (byGlob && !mayOccurIn(readText(file) ?? '', segments.at(-1) as string));
  const covers = (old: Pattern): boolean =>
    (old.deepReading !== undefined || !needsWholeTree(pattern)) &&
    matchName(old, { segments, deep: true }) !== undefined;
  return [...patterns.values()].some(covers);
}

function warnOfLateRule(selection: ActiveSelection): void {
  const { definition, rule } = selection;
  const subject = (selection.byGlob ? 'a file of ' : '') + subjectOf(selection);
  warn(
    startedSessions.has(definition.session)
      ? `the new rule "${rule.methodName}" (${whereIs(definition, rule)}) needs a restart: ${subject} is loaded, and no rule ` +
          'matched that function then. A rule { "methodName": "**", "enabled": false } keeps functions ready for such edits.'
      : `${subject} was loaded before otel-nocode (${whereIs(definition)}), so calls may go untraced. ` +
          'Start otel-nocode first: before other preloads, and before the code that it traces.',
  );
}

/** If the name does not occur in the app's file, a restart would not help, so the warning is about the name. */
function warnIfMisspelt(selection: ActiveSelection, file: string): boolean {
  const { pattern, own, byGlob, definition, rule } = selection;
  const text = own && !byGlob && !pattern.isWildcard ? readText(file) : undefined;
  if (text === undefined || mayOccurIn(text, pattern.text) || REEXPORTS_ALL.test(text)) return false;
  const wrapped = (): string[] => boundFunctionsFor(selection).flatMap(({ names }) => names.map(plainName));
  warn(missingFunction(selection, whereIs(definition, rule), undefined, wrapped));
  return true;
}

/** The ways to apply rules to code that has loaded already. */
export interface LateTracing {
  readonly patchBuiltins: () => void;
  readonly finishFile: (file: string, module: NodeJS.Module) => void;
}

function checkLoadedFile(file: string, { finishFile }: LateTracing): void {
  const late = selectionsFor(file).filter(isNew);
  for (const selection of late) {
    // Under a glob, a function that is traced in one file is most likely only called in the others.
    if (
      isAlreadyBound(selection, file) ||
      (selection.byGlob && !selection.pattern.isWildcard && matchesAnyBoundFunction(selection.rule))
    )
      continue;
    if (!startedSessions.has(selection.definition.session) || !warnIfMisspelt(selection, file))
      warnOfLateRule(selection);
  }
  // Another preload may have loaded the package before the app requires it, so its exports can still be wrapped.
  const module = loaders._cache[file];
  if (module?.loaded && late.some(({ own, definition }) => !own && !startedSessions.has(definition.session)))
    finishFile(file, module);
}

/** The rules that an edit has added for built-ins that are in use, and whose functions are not wrapped. */
function newRulesForLoadedBuiltins(): ActiveSelection[] {
  const inUse = new Set((process as { moduleLoadList?: string[] }).moduleLoadList);
  return [...new Set([...builtinRules()].map(({ id }) => id))]
    .filter((id) => inUse.has(id.replace('node:', 'NativeModule ')))
    .flatMap((id) =>
      selectionsFor(id).filter((each) => startedSessions.has(each.definition.session) && !isAlreadyBound(each, id)),
    );
}

function warnOfLateBuiltin({ definition, rule, named }: ActiveSelection): void {
  warn(
    `the new rule "${rule.methodName}" (${whereIs(definition, rule)}) needs a restart for code that has already taken the ` +
      `function out of ${named}. Other calls are traced from now on.`,
  );
}

/** Warns of the rules that come too late for their code. Built-ins can be patched at any time, by `patchBuiltins`. */
export function checkNewRules(sessions: readonly Session[], tracing: LateTracing): void {
  const late = newRulesForLoadedBuiltins();
  tracing.patchBuiltins();
  late.filter(matchesBoundFunction).forEach(warnOfLateBuiltin);

  const { targets } = activeRules.matching;
  const { definitions, paths } = targets;
  const rules = new Set(definitions.flatMap((definition) => definition.rules.map((rule) => keyOf(definition, rule))));
  for (const [definition, matcher] of paths) {
    const { target } = definition;
    if (target.kind !== 'path' || matcher.isGlob || isTypeScript(target.path)) continue;
    // If the file may be inside a bundle, the warning waits for the report on unmatched definitions.
    if (isEmpty(matcher.files()) && !mayRunBuildOutput(target.bases)) warn(missingPath(target, whereIs(definition)));
  }
  for (const file of [...rules].some((rule) => !previousRuleKeys.has(rule)) ? loadedFiles() : []) {
    noteLoaded(file);
    checkLoadedFile(file, tracing);
    for (const source of namedSourcesOf(targets, file)) checkLoadedFile(source.file, tracing);
  }
  previousRuleKeys = rules;
  for (const session of sessions) startedSessions.add(session);
}

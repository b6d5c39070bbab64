// What becomes of rules that come into force when their code is loaded already, or is not there.
import { warn } from '../../base/warn';
import type { Rule } from '../../config/types';
import { matchName } from '../../source/names';
import { finishFile } from '../bind/files';
import { openFiles } from '../bind/open-file';
import { loaders } from '../load/node-abilities';
import { TYPESCRIPT_FILE, readText } from '../match/disk';
import { type ActiveDefinition, type ActiveSelection, rulebook, selectionsFor } from '../rulebook';
import { subjectOf, whereIs } from './describe';
import { loadedFiles, noteLoaded } from './loaded-files';
import { findsWrapped } from './missing';
import { isEmpty, missingPath } from './missing-files';

let earlierRules = new Set<string>();
const startedSessions = new WeakSet<object>();

const keyOf = ({ target }: ActiveDefinition, { methodName, file, internal }: Rule): string =>
  JSON.stringify([target, methodName, file, internal]);

/** Whether all that the rule can match in `file` was wrapped when the file loaded. */
function isReady(selection: ActiveSelection, file: string): boolean {
  const { pattern, byGlob } = selection;
  const segments = pattern.text.split('.');
  if (pattern.isWildcard)
    return openFiles.get(file)?.patterns.some((old) => matchName(old, { segments }) !== undefined) ?? false;
  return findsWrapped(selection) || (byGlob && !readText(file)?.includes(segments.at(-1) as string));
}

function warnOfLateRule(selection: ActiveSelection): void {
  const { aim, rule } = selection;
  const subject = (selection.byGlob ? 'a file of ' : '') + subjectOf(selection);
  warn(
    startedSessions.has(aim.session)
      ? `the new rule "${rule.methodName}" (${whereIs(aim, rule)}) needs a restart: ${subject} is loaded, and that was ` +
          'not wrapped then. A rule { "methodName": "*", "enabled": false } keeps functions ready for such edits.'
      : `${subject} was loaded before otel-nocode (${whereIs(aim)}), so calls may go untraced. ` +
          'Start otel-nocode first: before other preloads, and before the code that it traces.',
  );
}

function reviewFile(file: string): void {
  const late = selectionsFor(file).filter(({ aim, rule }) => !earlierRules.has(keyOf(aim, rule)));
  noteLoaded(file);
  for (const selection of late) {
    // Under a glob, a name that is wrapped in one file is most likely just called in the others.
    const isFoundElsewhere = (): boolean =>
      [...openFiles.keys()].some((other) =>
        selectionsFor(other).some((its) => its.rule === selection.rule && findsWrapped(its)),
      );
    if (isReady(selection, file) || (selection.byGlob && !selection.pattern.isWildcard && isFoundElsewhere())) continue;
    warnOfLateRule(selection);
  }
  // Another preload may have loaded a package that the app has yet to ask for.
  const module = loaders._cache[file];
  if (module?.loaded && late.some(({ own, aim }) => !own && !startedSessions.has(aim.session)))
    finishFile(file, module);
}

export function reviewNewRules(): void {
  const { aims, paths } = rulebook.matching.targets;
  const rules = new Set(aims.flatMap((aim) => aim.rules.map((rule) => keyOf(aim, rule))));
  for (const [aim, matcher] of paths) {
    const { target } = aim;
    if (target.kind !== 'path' || matcher.isGlob || TYPESCRIPT_FILE.test(target.path)) continue;
    if (isEmpty(matcher.files())) warn(missingPath(target, whereIs(aim)));
  }
  if ([...rules].some((rule) => !earlierRules.has(rule))) loadedFiles().forEach(reviewFile);
  earlierRules = rules;
  for (const { session } of aims) startedSessions.add(session);
}

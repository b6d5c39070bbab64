// Says why a rule has found nothing in the process.
import type { FunctionStatus, PlannedFile } from '../../attach/protocol';
import type { Config, Definition, Problem } from '../../config/types';
import type { Targets } from '../../match/targets';
import { checkConfig } from '../check/check-config';

/** What `check` finds wrong with the rules, from the files on disk. */
export function problemsOnDisk(config: Config): readonly Problem[] {
  const rulesOnly = { ...config, isEmpty: false, libraries: [], errors: { ...config.errors, onError: undefined } };
  return checkConfig(rulesOnly).problems;
}

/** Whether the source shows that no rule can match, so that the process need not be disturbed. */
export function isHopeless({ definitions }: Config, problems: readonly Problem[]): boolean {
  // A definition's own error is about a missing file or package, which the process may have loaded all the same.
  const isWrong = ({ place }: { place: string }): boolean =>
    problems.some((problem) => problem.level === 'error' && problem.place === place);
  return definitions.every(({ rules }) => rules.every(isWrong));
}

export function unmatchedRules(
  targets: Targets<Definition>,
  files: readonly PlannedFile[],
  functions: readonly FunctionStatus[],
  problems: readonly Problem[],
): string[] {
  const matched = new Set(functions.flatMap(({ rules }) => rules));
  const loaded = new Set(files.flatMap(({ file }) => targets.select(file).map(({ rule }) => rule)));
  const all = targets.definitions.flatMap((definition) => definition.rules.map((rule) => ({ definition, rule })));
  const messages = all.flatMap(({ definition: { target, place }, rule }, order) => {
    if (matched.has(order) || !rule.enabled) return [];
    const problem = problems.find((each) => each.level !== 'note' && [place, rule.place].includes(each.place));
    const subject = target.kind === 'path' ? target.path : [target.name, rule.file].filter(Boolean).join('/');
    if (problem) return problem.message;
    return loaded.has(rule)
      ? `the process has no function "${rule.methodName}" in ${subject}. "otel-nocode list" shows the names.`
      : `the process has not loaded ${subject}. If it runs compiled code without a source map, or a bundle, name that file.`;
  });
  return [...new Set(messages)];
}

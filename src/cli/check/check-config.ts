// Resolves each definition to its files, as the preload would.
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { memoize } from '../../base/memoize';
import { shownPath, startDirectory } from '../../config/start-directory';
import type { Config, Definition, Problem, Rule } from '../../config/types';
import { filesNamed } from '../../match/disk';
import type { PathMatcher } from '../../match/path-matcher';
import { type Selection, type Targets, builtinNameOf, makeTargets } from '../../match/targets';
import { unsupportedVersion } from '../../diagnostics/describe';
import { missingBuiltinFile, missingPackage, missingPackageFile, missingPath } from '../../diagnostics/missing-files';
import { filesToRead } from '../code/bundled-sources';
import { readBuiltin } from '../code/read-builtin';
import type { ModuleInfo } from '../code/declaration';
import { readModule } from '../code/read-module';
import { reconcileBuilds } from './builds';
import { checkBundles } from './check-bundles';
import { checkLibraries } from './check-libraries';
import { type Findings, checkRule } from './check-rule';

interface CheckContext {
  readonly targets: Targets<Definition>;
  readonly selectionsIn: (file: string) => ReadonlyMap<unknown, Selection>;
  readonly where: (part: { place: string }) => string;
}

const problem = (level: Problem['level'], place: string, message: string): Findings => ({
  problems: [{ level, place, message }],
  matches: [],
});

const buildsIn = memoize((files) => reconcileBuilds(files.split('\n').map((file) => readModule(file))));

/** `files` are not empty. A package has several where it has several builds. */
function checkRuleInFiles(
  files: readonly string[],
  definition: Definition,
  rule: Rule,
  { selectionsIn, where }: CheckContext,
): Findings[] {
  const selection = selectionsIn(files[0] as string).get(rule) as Selection;
  const read = (file: string): ModuleInfo =>
    path.isAbsolute(file) ? readModule(file, !(selection.byGlob && selection.pattern.isWildcard)) : readBuiltin(file);
  const unread = files.flatMap((file) => {
    const { failure } = read(file);
    const message = `${shownPath(file)} cannot be parsed: ${failure}. Fix it, or leave it out of the config.`;
    return failure === undefined ? [] : [problem('warning', definition.place, message)];
  });
  const areBuilds = selection.package !== undefined && !selection.byGlob;
  const check = (some: readonly string[]): Findings =>
    checkRule({
      selection,
      place: rule.place,
      where: where(rule),
      excludes: definition.excludes,
      modules: areBuilds ? buildsIn(some.join('\n')) : some.map(read),
    });
  const ofFirstBuild = areBuilds ? check(files.slice(0, 1)) : undefined;
  return [...unread, ofFirstBuild?.matches.length ? ofFirstBuild : check(files)];
}

function checkDefinition(definition: Definition, context: CheckContext): Findings[] {
  const { targets, where } = context;
  const { target, rules, place } = definition;
  if (target.kind === 'builtin') {
    return rules.flatMap((rule) => {
      const id = `node:${builtinNameOf(target.name, rule)}`;
      return isBuiltin(id)
        ? checkRuleInFiles([id], definition, rule, context)
        : problem('error', rule.place, missingBuiltinFile(id, where(rule)));
    });
  }
  if (target.kind === 'path') {
    const files = filesToRead(targets.paths.get(definition) as PathMatcher, target.bases);
    if (files.length === 0) return [problem('error', place, missingPath(target, where(definition)))];
    return rules.flatMap((rule) => checkRuleInFiles(files, definition, rule, context));
  }

  const installed = targets.locate(definition);
  if (!installed) return [problem('error', place, missingPackage(target.name, targets.searchDirs, where(definition)))];
  if (!installed.isSupported) return [problem('warning', place, unsupportedVersion(installed, where(definition)))];
  return rules.flatMap((rule, index) => {
    const files = [...(installed.matchers[index]?.files() ?? [])];
    return files.length > 0
      ? checkRuleInFiles(files, definition, rule, context)
      : problem('error', rule.place, missingPackageFile(installed, rule.file, where(rule)));
  });
}

function checkModules({ libraries, errors }: Config, { targets, where }: CheckContext): Findings[] {
  const findings = [{ problems: checkLibraries(libraries, targets.searchDirs), matches: [] }];
  if (errors.onError === undefined || filesNamed(errors.onError).length > 0) return findings;
  const place = 'errors.onError';
  return [
    ...findings,
    problem('error', place, `there is no file ${shownPath(errors.onError)} (${where({ place })}). Correct the path.`),
  ];
}

export function checkConfig(config: Config): Findings {
  if (config.isEmpty) {
    const remedy = 'Add a definition to "instrumentations", such as { "path": "src/**/*.js", "methods": ["*"] }.';
    return problem('error', '', `the config traces nothing (${config.label}). ${remedy}`);
  }
  const searchDirs = [...new Set([path.dirname(config.file ?? startDirectory), startDirectory])];
  const targets = makeTargets(config.definitions, searchDirs);
  const context: CheckContext = {
    targets,
    selectionsIn: memoize((file) => new Map(targets.select(file).map((selection) => [selection.rule, selection]))),
    where: ({ place }) => `${config.label}, ${place}`,
  };
  const bundles = checkBundles(config.definitions, searchDirs, context.where);
  const all = [
    ...config.definitions.flatMap((definition) => checkDefinition(definition, context)),
    { problems: bundles.problems, matches: [] },
    ...checkModules(config, context),
  ];
  const problems = new Map(all.flatMap((findings) => findings.problems).map((found) => [found.message, found]));
  return { problems: [...problems.values()], matches: all.flatMap(({ matches }) => matches).filter(bundles.canRun) };
}

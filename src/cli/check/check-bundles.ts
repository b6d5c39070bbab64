// Applies the rules to the project's bundles as the preload would, and reports what the build keeps from them.
import { type FunctionName, isExcludedBy, matchName, plainName } from '../../analyze/names';
import { isFile, readText } from '../../base/files';
import { reasonOf } from '../../base/warn';
import { shownPath } from '../../config/start-directory';
import type { Definition, Problem } from '../../config/types';
import { lostBy, lostFunction, notRewritten, untracedSource } from '../../diagnostics/bundles';
import { isEmpty } from '../../diagnostics/missing-files';
import { TooLargeError } from '../../excerpt/memory';
import { sourceListerFor } from '../../load/file-rules';
import { buildFoldersIn } from '../../match/build-output';
import { basesOf } from '../../match/bundled-sources';
import { type Matching, makeMatching } from '../../match/matching';
import { mapSummaryOf, readSourceMap } from '../../match/source-maps';
import type { LostFunction } from '../../rewrite/manifest';
import { findFunctions } from '../../rewrite/rewrite-file';
import { mappedFilesBelow } from '../code/bundled-sources';
import type { RuleMatch } from './check-rule';

export interface BundleFindings {
  readonly problems: readonly Problem[];
  /** False for a function that exists only as the text of a source map. */
  readonly canRun: (match: RuleMatch) => boolean;
}

interface LostInBundle extends LostFunction {
  readonly bundle: string;
}

/** What all bundles together have made of the sources. */
interface Survey {
  readonly problems: Problem[];
  readonly lost: Map<string, LostInBundle[]>;
  readonly kept: Set<string>;
}

const MAX_NAMES_SHOWN = 8;

const keyOf = (names: readonly FunctionName[]): string => names.map((name) => `${name.via} ${plainName(name)}`).join();

/** Where the source is on disk too, the app may well run from that. */
const levelFor = (source: string): Problem['level'] => (isFile(source) ? 'warning' : 'error');

function surveyBundle(bundle: string, matching: Matching<Definition>, { problems, lost, kept }: Survey): void {
  const listSources = sourceListerFor(matching, bundle, mapSummaryOf(bundle));
  if (!listSources) return;
  const text = readText(bundle) ?? '';
  const { map } = readSourceMap(bundle, text);
  const placeOf = (source: string): string => matching.targets.select(source)[0]?.definition.place ?? '';
  try {
    const code = text.slice(0, map?.urlRange?.[0]);
    const { bundled } = findFunctions(code, undefined, { rules: undefined, map, readSource: undefined, listSources });
    for (const { names } of [...(bundled?.functions ?? []), ...(bundled?.values ?? [])]) kept.add(keyOf(names));
    for (const { file, failure, lost: gone = [] } of bundled?.sources ?? []) {
      if (failure)
        problems.push({ level: levelFor(file), place: placeOf(file), message: untracedSource(bundle, file, failure) });
      lost.set(file, [...(lost.get(file) ?? []), ...gone.map((one) => ({ ...one, bundle }))]);
    }
  } catch (error) {
    const kind = error instanceof TooLargeError ? 'too large' : 'syntax';
    problems.push({ level: 'warning', place: '', message: notRewritten(bundle, { kind, reason: reasonOf(error) }) });
  }
}

export function checkBundles(
  definitions: readonly Definition[],
  searchDirs: readonly string[],
  where: (part: { place: string }) => string,
): BundleFindings {
  const matching = makeMatching(definitions, searchDirs);
  const { targets } = matching;
  const bases = basesOf(targets);
  const lacksSources = [...targets.paths.values()].some((matcher) => isEmpty(matcher.files()));
  const survey: Survey = { problems: [], lost: new Map(), kept: new Set() };
  const bundles = new Set((lacksSources ? bases : buildFoldersIn(bases)).flatMap(mappedFilesBelow));
  for (const bundle of bundles) surveyBundle(bundle, matching, survey);

  const { problems, lost, kept } = survey;
  const absent = new Set<string>();
  const isGone = ({ names }: LostFunction): boolean => !kept.has(keyOf(names));
  for (const [source, functions] of lost) {
    const untraced = functions.filter((one) => one.fate !== 'dropped' || isGone(one));
    for (const { pattern, rule, definition } of targets.select(source)) {
      const { place } = rule;
      const matched = lostBy(pattern, untraced).filter(
        ({ names }) => !pattern.isWildcard || !isExcludedBy(definition.excludes, names),
      );
      const nameOf = ({ names }: LostFunction): string | undefined =>
        names.map((name) => matchName(pattern, name)).find(Boolean);
      const first = matched.find(({ fate }) => fate !== 'dropped') ?? matched[0];
      if (!first) continue;
      for (const one of isFile(source) ? [] : matched.filter(isGone)) absent.add(`${shownPath(source)} ${nameOf(one)}`);
      if (!pattern.isWildcard) {
        const message = lostFunction(rule.methodName, source, first.bundle, first.fate, where(rule));
        problems.push({ level: isGone(first) ? levelFor(source) : 'warning', place, message });
        continue;
      }
      const names = [...new Set(matched.map((one) => `"${nameOf(one)}"`))];
      const shown = names.slice(0, MAX_NAMES_SHOWN).join(', ') + (names.length > MAX_NAMES_SHOWN ? ' and more' : '');
      const message = `the bundler has dropped or inlined ${shown} of ${shownPath(source)} (${where(rule)}). Inlined calls make no span.`;
      problems.push({ level: 'note', place, message });
    }
  }
  return { problems, canRun: ({ file, name }) => !absent.has(`${file} ${name}`) };
}

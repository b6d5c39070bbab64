// Chooses the functions of one parsed file, be it what Node runs or a source inside a bundle.
import type { Program } from 'acorn';
import { type Chosen, type Selector, type SelectorsFor, choose, sees } from '../analyze/choose';
import { type FunctionName, mayOccurIn, needsWholeTree, plainName, splitName } from '../analyze/names';
import { type Outline, type OutlineOptions, outlineOf } from '../analyze/outline';
import { parseSource } from '../analyze/parse-source';
import type { StaticValue } from '../analyze/scan/static-values';
import { LARGE_FILE, parseExcerpt } from '../excerpt/excerpt';
import { marksForReexports } from '../excerpt/marks';
import type { Suggestions } from './manifest';

type FileSelector = Selector & { readonly byGlob: boolean };

/** What the rules in force want of one file. */
export interface FileRules {
  readonly selectors: readonly FileSelector[];
  readonly selectorsFor: SelectorsFor;
  /** The names that rules look for in it, those that reach it through a re-export too. */
  readonly wantedNames: () => string[];
  /** `name`, and what the files that re-export it make of it. */
  readonly namesFor: (name: FunctionName) => FunctionName[];
  readonly followReexports: (outline: Outline) => void;
}

export interface Analysis {
  readonly outline: Outline;
  readonly chosen: Chosen;
  readonly suggestions: Suggestions;
}

/** Where a rule with a full name found no function: the names to suggest. */
function suggestionsFor(outline: Outline, chosen: Chosen, selectors: readonly FileSelector[]): Suggestions {
  const lacking = selectors.filter(
    ({ pattern, byGlob }) => !pattern.isWildcard && !byGlob && !chosen.satisfied.has(pattern),
  );
  if (lacking.length === 0) return {};
  const namesOf = (isListed: (value: StaticValue) => boolean): string[] =>
    [...outline.named]
      .flatMap(([value, names]) => (isListed(value) ? names.filter(({ isAlternative }) => !isAlternative) : []))
      .filter((name) => lacking.some((selector) => sees(selector, name)))
      .map(plainName);
  return {
    functions: namesOf(
      ({ kind, link, binding, isMadeFromFunction }) =>
        kind === 'function' || Boolean(isMadeFromFunction || (link && !binding)),
    ),
    classes: namesOf(({ kind }) => kind === 'class'),
  };
}

/** An outline that shows at least what the ES module `file` passes on from others. */
export function outlineOfReexports(text: string, file: string): Outline {
  // A bundler leaves a file that only re-exports out of its map, so such a file is read even if it is TypeScript.
  const isIndex = /\.[cm]?ts$/.test(file) && text.length < LARGE_FILE && !/\bfunction\b|\bclass\b|=>/.test(text);
  const program = isIndex
    ? parseSource(text, file)
    : parseExcerpt(text, 'module', () => marksForReexports(text)).program;
  return outlineOf(program, { enters: () => false });
}

export function analyzeFile(
  program: Program,
  text: string,
  rules: FileRules,
  sourceNameAt?: OutlineOptions['sourceNameAt'],
): Analysis {
  const { selectors } = rules;
  function analyze(enters?: OutlineOptions['enters']): Pick<Analysis, 'outline' | 'chosen'> {
    const outline = outlineOf(program, { enters, sourceNameAt });
    if (program.sourceType === 'module') rules.followReexports(outline);
    const namesOf = (value: StaticValue): FunctionName[] => (outline.named.get(value) ?? []).flatMap(rules.namesFor);
    return { outline, chosen: choose(outline, namesOf, rules.selectorsFor) };
  }

  // Most rules name something near the top level, and those are found without a walk over the whole tree.
  const own = selectors.filter(({ own }) => own);
  const entered = new Set(selectors.flatMap(({ pattern }) => splitName(pattern.text).slice(0, -1)));
  const quick = own.some(({ pattern }) => needsWholeTree(pattern))
    ? undefined
    : analyze((segment) => entered.has(segment));
  const mayBeDeeper = ({ pattern, byGlob }: FileSelector): boolean =>
    !pattern.isWildcard && !quick?.chosen.satisfied.has(pattern) && (!byGlob || mayOccurIn(text, pattern.text));
  const { outline, chosen } = quick && !own.some(mayBeDeeper) ? quick : analyze();
  return { outline, chosen, suggestions: suggestionsFor(outline, chosen, selectors) };
}

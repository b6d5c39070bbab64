// Brings together the rules about a file, its source map and the rewriter.
import { type Chosen, type Selector, type SelectorsFor, choose, sees } from '../analyze/choose';
import { positionsIn } from '../analyze/lines';
import { type FunctionName, mayOccurIn, needsWholeTree, plainName, splitName } from '../analyze/names';
import { type Outline, type OutlineOptions, outlineOf } from '../analyze/outline';
import { parseFile } from '../analyze/parse';
import type { StaticValue } from '../analyze/scan/static-values';
import { PREFIX } from '../base/rewrite-marks';
import { reasonOf } from '../base/warn';
import { applyInsertions, literal, startOfCode } from './draft';
import { type Manifest, RUNTIME } from './manifest';
import { rewrite } from './rewrite';
import type { AttachedMap } from './source-map';

export interface Loading {
  readonly file: string;
  readonly text: string;
  /** As Node names it. It is missing where Node goes by the syntax. */
  readonly format: string | undefined;
  /** Whether the file must itself tell the runtime when it has run. */
  readonly reportsItsEnd: boolean;
}

export interface Transformed {
  readonly text: string;
  readonly format: string | undefined;
  readonly isModule: boolean;
  /** Set where the text could not be rewritten. It is to be reported if Node accepts the file. */
  readonly failure?: Manifest;
}

type FileSelector = Selector & { readonly byGlob: boolean };

/** What the rules in force want of one file. */
export interface FileRules {
  readonly selectors: readonly FileSelector[];
  readonly selectorsFor: SelectorsFor;
  /** `name`, and what the files that re-export it make of it. */
  readonly namesFor: (name: FunctionName) => FunctionName[];
  readonly followReexports: (outline: Outline) => void;
  /** The file as the rules name it: for compiled TypeScript, its source. */
  readonly shownPath: string;
  readonly attached: AttachedMap | undefined;
  readonly readSource: () => string | undefined;
}

const sourceMaps = (): typeof import('./source-map') => require('./source-map');

/** Where a rule with a full name found no function: the names to suggest. */
function alternatives(
  outline: Outline,
  chosen: Chosen,
  selections: readonly FileSelector[],
): Pick<Manifest, 'functions' | 'classes'> {
  const lacking = selections.filter(
    ({ pattern, byGlob }) => !pattern.isWildcard && !byGlob && !chosen.satisfied.has(pattern),
  );
  if (lacking.length === 0) return {};
  const namesOf = (isListed: (value: StaticValue) => boolean): string[] =>
    [...outline.named]
      .flatMap(([value, names]) => (isListed(value) ? names.filter(({ isAlternative }) => !isAlternative) : []))
      .filter((name) => lacking.some((selection) => sees(selection, name)))
      .map(plainName);
  return {
    functions: namesOf(
      ({ kind, link, binding, isMadeFromFunction }) =>
        kind === 'function' || Boolean(isMadeFromFunction || (link && !binding)),
    ),
    classes: namesOf(({ kind }) => kind === 'class'),
  };
}

function rewriteParsed({ file, text, format, reportsItsEnd }: Loading, rules: FileRules): Transformed {
  const { selectors: selections, shownPath, attached } = rules;
  if (text.includes(PREFIX)) throw new Error(`it uses names with ${PREFIX} in them`);
  const program = parseFile(text, format === 'module' || format === 'commonjs' ? format : undefined);
  const isModule = program.sourceType === 'module';
  const positionOf = positionsIn(text);
  const original =
    attached?.soleSource === shownPath ? sourceMaps().originalOf(attached.map, rules.readSource) : undefined;
  const lineOf = ({ at }: StaticValue): number | undefined =>
    original ? original.lineAt(positionOf(at)) : shownPath === file ? positionOf(at).line : undefined;

  function analyze(enters?: OutlineOptions['enters']): { outline: Outline; chosen: Chosen } {
    const outline = outlineOf(program, {
      enters,
      sourceNameAt: original && ((at) => original.identifierAt(positionOf(at))),
    });
    if (isModule) rules.followReexports(outline);
    const namesOf = (value: StaticValue): FunctionName[] => (outline.named.get(value) ?? []).flatMap(rules.namesFor);
    return { outline, chosen: choose(outline, namesOf, rules.selectorsFor) };
  }

  // Most rules name something near the top level, and those are found without a walk over the whole tree.
  const own = selections.filter(({ own }) => own);
  const entered = new Set(selections.flatMap(({ pattern }) => splitName(pattern.text).slice(0, -1)));
  const quick = own.some(({ pattern }) => needsWholeTree(pattern))
    ? undefined
    : analyze((segment) => entered.has(segment));
  const mayBeDeeper = ({ pattern, byGlob }: FileSelector): boolean =>
    !pattern.isWildcard && !quick?.chosen.satisfied.has(pattern) && (!byGlob || mayOccurIn(text, pattern.text));
  const { outline, chosen } = quick && !own.some(mayBeDeeper) ? quick : analyze();
  const insertions = rewrite(text, outline, chosen, {
    manifest: { file, shownPath, ...alternatives(outline, chosen, selections) },
    lineOf,
    finishWith: !reportsItsEnd ? undefined : isModule ? 'undefined' : 'module',
  });
  if (!attached) return { text: applyInsertions(text, insertions), format, isModule };

  const map = JSON.stringify(sourceMaps().shiftColumns(attached.map, insertions, positionOf));
  const [start, end] = attached.range;
  const url = `data:application/json;base64,${Buffer.from(map).toString('base64')}`;
  const moved = insertions.map((one) => (one.at < end ? one : { ...one, at: one.at + url.length - (end - start) }));
  return { text: applyInsertions(text.slice(0, start) + url + text.slice(end), moved), format, isModule };
}

export function rewriteFile(loading: Loading, rules: FileRules): Transformed {
  try {
    return rewriteParsed(loading, rules);
  } catch (error) {
    const { file, text, format, reportsItsEnd } = loading;
    const failure: Manifest = { file, shownPath: file, failure: reasonOf(error) };
    if (!reportsItsEnd || format !== 'module') return { text, format, isModule: format === 'module', failure };
    // Only a statement inside the module can tell whether Node accepts it.
    const report = { at: startOfCode(text), text: `${RUNTIME}.load(${literal(JSON.stringify(failure))},0);` };
    return { text: applyInsertions(text, [report]), format, isModule: true };
  }
}

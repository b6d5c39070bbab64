// Brings together the rules about a file, its source map and the rewriter.
import { reasonOf } from '../base/warn';
import { type Chosen, type SelectorsFor, choose, sees } from '../analyze/choose';
import { positionsIn } from '../analyze/lines';
import { type Manifest, RUNTIME } from './manifest';
import { type FunctionName, plainName } from '../analyze/names';
import { type Outline, outlineOf } from '../analyze/outline';
import { parseFile } from '../analyze/parse';
import { applyInsertions } from './insertions';
import { rewrite } from './rewrite';
import { literal, startOfCode } from './text';
import type { StaticValue } from '../analyze/scan/static-values';
import { mapAttachedTo } from '../match/source-maps';
import type { Selection } from '../match/targets';
import type { Matching } from '../match/matching';
import type { Loading, Transformed } from '../load/transform';

const sourceMaps = (): typeof import('./source-map') => require('./source-map');

/** Where a rule with a full name found no function: the names to suggest. */
function alternatives(
  outline: Outline,
  chosen: Chosen,
  selections: readonly Selection[],
): Pick<Manifest, 'functions' | 'classes'> {
  const lacking = selections.filter(
    ({ pattern, byGlob }) => !pattern.isWildcard && !byGlob && !chosen.satisfied.has(pattern),
  );
  if (lacking.length === 0) return {};
  const namesOf = (isListed: (value: StaticValue) => boolean): string[] =>
    [...outline.named]
      .flatMap(([value, names]) => (isListed(value) ? names : []))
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

function rewriteParsed({ targets, routes }: Matching, { file, text, format, reportsItsEnd }: Loading): Transformed {
  if (text.includes('$nocode')) throw new Error('it uses the name $nocode');
  const program = parseFile(text, format === 'module' || format === 'commonjs' ? format : undefined);
  const isModule = program.sourceType === 'module';
  const selections = targets.select(file);
  const entered = new Set(selections.flatMap(({ pattern }) => pattern.text.split('.').slice(0, -1)));
  const outline = outlineOf(program, (segment) => entered.has(segment));
  if (isModule) routes.follow(file, outline);

  const shownPath = selections.find(({ named }) => named !== file)?.named ?? file;
  const attached = mapAttachedTo(text, file);
  const positionOf = positionsIn(text);
  const originalLine = attached?.soleSource === shownPath ? sourceMaps().originalLines(attached.map) : undefined;
  const lineOf = ({ at }: StaticValue): number | undefined =>
    originalLine ? originalLine(positionOf(at)) : shownPath === file ? positionOf(at).line : undefined;

  const namesOf = (value: StaticValue): FunctionName[] =>
    (outline.named.get(value) ?? []).flatMap((name) => routes.namesFor(file, name));
  const selectorsFor: SelectorsFor = ({ via }) => (via === undefined ? selections : targets.select(via));
  const chosen = choose(outline, namesOf, selectorsFor);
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

export function rewriteFile(matching: Matching, loading: Loading): Transformed {
  try {
    return rewriteParsed(matching, loading);
  } catch (error) {
    const { file, text, format, reportsItsEnd } = loading;
    const failure: Manifest = { file, shownPath: file, sites: [], failure: reasonOf(error) };
    if (!reportsItsEnd || format !== 'module') return { text, format, isModule: format === 'module', failure };
    // Only a statement inside the module can tell whether Node accepts it.
    const report = { at: startOfCode(text), text: `${RUNTIME}(${literal(JSON.stringify(failure))});` };
    return { text: applyInsertions(text, [report]), format, isModule: true };
  }
}

import type { Problem } from '../../config/types';
import type { Selection } from '../../match/targets';
import { shownPath } from '../../config/start-directory';
import { didYouMean, missingFunction } from '../../diagnostics/describe';
import { reachesInto, sees } from '../../analyze/choose';
import { type Pattern, isExcludedBy, matchName, plainName, splitName } from '../../analyze/names';
import type { Declaration, ModuleInfo } from '../code/declaration';

export interface RuleMatch {
  readonly place: string;
  readonly file: string;
  readonly name: string;
  readonly line: number | null;
}

export interface Findings {
  readonly problems: readonly Problem[];
  readonly matches: readonly RuleMatch[];
}

export interface RuleInCode {
  readonly selection: Selection;
  readonly place: string;
  /** The config and the place, for messages. */
  readonly where: string;
  readonly excludes: (name: string) => boolean;
  /** One for each file that the rule is about. */
  readonly modules: readonly ModuleInfo[];
}

const indexes = new WeakMap<ModuleInfo, Map<string, Set<Declaration>>>();

/** The declarations that `pattern` may match. A full name is looked up, so that thousands of rules stay quick. */
function candidatesFor(module: ModuleInfo, { text, isWildcard }: Pattern): readonly Declaration[] {
  if (isWildcard) return module.declarations;
  let index = indexes.get(module);
  if (!index) {
    indexes.set(module, (index = new Map()));
    for (const declaration of module.declarations) {
      for (const name of declaration.names.map(plainName))
        index.set(name, (index.get(name) ?? new Set()).add(declaration));
    }
  }
  return [...(index.get(plainName({ segments: splitName(text) })) ?? [])];
}

export function checkRule({ selection, place, where, excludes, modules }: RuleInCode): Findings {
  const { pattern } = selection;
  const namesOf = (declaration: Declaration): Declaration['names'] =>
    declaration.names.filter((name) => sees(selection, name));
  const matchedAs = (declaration: Declaration): string | undefined =>
    namesOf(declaration)
      .map((name) => matchName(pattern, name))
      .find(Boolean);
  const isExcluded = ({ names }: Declaration): boolean => pattern.isWildcard && isExcludedBy(excludes, names);
  const matching = (kind: Declaration['kind']): Declaration[] =>
    modules
      .flatMap((module) => candidatesFor(module, pattern).toSorted((a, b) => (a.line ?? 0) - (b.line ?? 0)))
      .filter((declaration) => declaration.kind === kind && matchedAs(declaration) !== undefined);

  const functions = matching('function');
  const matches = functions
    .filter((declaration) => !isExcluded(declaration))
    .map((declaration) => ({
      place,
      file: shownPath(declaration.file),
      name: matchedAs(declaration) as string,
      line: declaration.line ?? null,
    }));
  const found = (level: Problem['level'], message: string): Findings => ({
    matches: [],
    problems: [{ level, place, message }],
  });
  if (matches.length > 0)
    return { matches: [...new Map(matches.map((match) => [JSON.stringify(match), match])).values()], problems: [] };
  if (functions.length > 0)
    return found('warning', `"exclude" leaves nothing of "${pattern.text}" (${where}). Remove one of the two.`);

  const declarations = modules.flatMap((module) => module.declarations);
  const candidates = (): string[] =>
    declarations
      .filter(({ kind }) => kind === 'function')
      .flatMap((declaration) => namesOf(declaration).flatMap((name) => (name.isAlternative ? [] : plainName(name))));
  const [obstacle] = pattern.isWildcard ? [] : [...matching('class'), ...matching('object')].map(({ kind }) => kind);
  const holders = declarations.filter((declaration) => declaration.names.some((name) => reachesInto(selection, name)));
  // Exports that the source hides say nothing about the methods of a class that it shows.
  const isOfKnownClass = !selection.byGlob && !pattern.isWildcard && holders.some(({ kind }) => kind === 'class');
  const mayExist =
    matching('unknown').length > 0 ||
    (!isOfKnownClass && modules.some(({ isOpen }) => isOpen)) ||
    holders.some(({ isOpen }) => isOpen);
  // A name such as `app.get(/orders)` comes from the source alone.
  if (obstacle !== 'class' && mayExist && !(selection.own && pattern.text.includes('('))) {
    const hint = matching('unknown').length > 0 ? undefined : didYouMean(pattern.text, candidates);
    const note = `the source does not show a function "${pattern.text}" (${where}), but it may be created at run time. Try "otel-nocode run".`;
    return found('note', hint ? `${note} ${hint}` : note);
  }
  return found(
    'error',
    missingFunction(selection, where, obstacle && (obstacle === 'class' ? 'class' : 'not a function'), candidates),
  );
}

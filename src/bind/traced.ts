// The functions that are wrapped, and the names by which rules find them again when the config changes.
import { type Choice, type Place, type Site, makeSite } from '../trace/site';
import { sees } from '../analyze/choose';
import { type FunctionName, isExcludedBy, matchName } from '../analyze/names';
import { noteMatch } from './matches';
import { type ActiveSelection, selectionsFor } from '../match/active-rules';

/** A name, and the file whose rules apply to it. */
export interface KnownName extends FunctionName {
  readonly via: string;
  /** For an inherited method: the object through which it has this name. */
  readonly heir?: object | undefined;
}

export interface Traced {
  readonly site: Site;
  readonly names: KnownName[];
}

export interface Match {
  readonly selection: ActiveSelection;
  readonly name: KnownName;
  readonly shownAs: string;
}

/** The rules in force that match one of `names`, in the order of the config, each with the first name that it matches. */
export function matchesOf(names: readonly KnownName[]): Match[] {
  const matches: Match[] = [];
  for (const name of names) {
    for (const selection of selectionsFor(name.via)) {
      const shownAs = sees(selection, name) ? matchName(selection.pattern, name) : undefined;
      if (shownAs === undefined || (selection.pattern.isWildcard && isExcludedBy(selection.definition.excludes, names)))
        continue;
      const isRepeat = matches.some(
        (match) => match.selection.rule === selection.rule && match.name.heir === name.heir,
      );
      if (!isRepeat) matches.push({ selection, name, shownAs });
    }
  }
  return matches.sort((a, b) => a.selection.order - b.selection.order);
}

function choicesOf(names: readonly KnownName[]): Choice[] {
  return matchesOf(names).map(({ selection, name, shownAs }) => ({
    rule: selection.rule,
    session: selection.definition.session,
    name: shownAs,
    heir: name.heir,
  }));
}

export function makeTraced(place: Place): Traced {
  const names: KnownName[] = [];
  return { site: makeSite(place, () => choicesOf(names)), names };
}

/** Lets rules find `traced` under `names` too. `matches` are the rules that do so now. */
export function addNames(traced: Traced, names: readonly KnownName[], matches: readonly Match[]): void {
  const isSame = (a: KnownName, b: KnownName): boolean =>
    a.via === b.via && a.heir === b.heir && a.exported === b.exported && a.segments.join('.') === b.segments.join('.');
  const added = names.filter((name) => !traced.names.some((known) => isSame(known, name)));
  if (added.length > 0) traced.site.edition = -1;
  traced.names.push(...added);
  for (const match of matches) noteMatch(match, traced);
}

// How messages name files, rules and alternatives.
import path from 'node:path';
import { nearest } from '../base/nearest';
import { shownPath } from '../config/start-directory';
import type { Obstacle } from '../bind/open-file';
import type { InstalledPackage, Selection } from '../match/targets';
import type { ActiveDefinition } from '../match/active-rules';

export const whereIs = ({ session, place }: ActiveDefinition, rule?: { place: string }): string =>
  `${session.config.label}, ${rule?.place ?? place}`;

/** The file, glob or package, as the config names it. */
export function subjectOf({ named, package: owner, rule, byGlob, definition: { target } }: Selection): string {
  if (byGlob) return `"${target.kind === 'path' ? target.path : rule.file}"`;
  if (!owner) return shownPath(named);
  return rule.file === undefined ? owner.name : `${owner.name}/${path.relative(owner.root, named)}`;
}

/** Each suggestion compares a name with all others, which would be quadratic for thousands of wrong rules. */
let suggestionsLeft = 100;

export function didYouMean(name: string, listCandidates: () => Iterable<string>): string | undefined {
  if (suggestionsLeft-- <= 0) return undefined;
  const candidates = [...listCandidates()].filter((candidate) => candidate !== name);
  // `total` is nearer to `Cart.total` than to `tax`, though not in spelling.
  const isLonger = (candidate: string): boolean =>
    name.endsWith(`.${candidate}`) ||
    [`.${name}`, `(${name})`].some((end) => candidate.endsWith(end)) ||
    candidate.startsWith(`${name}(`);
  const ranked = new Set([...nearest(name, candidates.filter(isLonger), 3), ...nearest(name, candidates, 3)]);
  const [best, ...others] = [...ranked].slice(0, 3).map((candidate) => `"${candidate}"`);
  return best && `Did you mean ${best}?${others.length > 0 ? ` It also has ${others.join(' and ')}.` : ''}`;
}

/** Why a rule found no function in a file that was read. */
export function missingFunction(
  selection: Selection,
  where: string,
  obstacle: Obstacle | undefined,
  listFunctions: () => Iterable<string>,
): string {
  const name = selection.rule.methodName;
  const subject = subjectOf(selection);
  if (obstacle === 'class')
    return `"${name}" in ${subject} is a class (${where}). To trace its methods, write "${name}.*".`;
  if (obstacle === 'read-only')
    return `"${name}" in ${subject} cannot be replaced (${where}). Trace a function that calls it.`;
  const problem = obstacle ? `"${name}" in ${subject} is not a function` : `${subject} has no function "${name}"`;
  const advice = [
    didYouMean(name, listFunctions) ?? 'Run "otel-nocode list" on it to see what it has.',
    selection.package &&
      !selection.own &&
      'A function that a package does not export needs a "files" rule with "internal": true.',
  ];
  return `${problem} (${where}). ${advice.filter(Boolean).join(' ')}`;
}

export function unsupportedVersion(
  { package: { name }, version, definition: { target } }: InstalledPackage,
  where: string,
): string {
  const ranges = 'versions' in target ? target.versions.join(' || ') : '';
  return (
    `${name} ${version ?? 'without a version'} is outside "supportedVersions" ${ranges} (${where}), and is not traced. ` +
    'Widen the range if the rules hold for this version.'
  );
}

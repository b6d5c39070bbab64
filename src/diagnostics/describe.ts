// How messages name files, rules and alternatives.
import path from 'node:path';
import { nearest } from '../base/nearest';
import { startDirectory } from '../config/start-directory';
import type { Obstacle } from '../bind/open-file';
import type { InstalledPackage, Selection } from '../match/targets';
import type { ActiveDefinition } from '../match/active-rules';

/** From the working directory, if it is inside it. */
export function shownPath(file: string): string {
  const relative = path.isAbsolute(file) ? path.relative(startDirectory, file) : file;
  return relative.startsWith('..') ? file : relative;
}

export const whereIs = ({ session, place }: ActiveDefinition, rule?: { place: string }): string =>
  `${session.config.label}, ${rule?.place ?? place}`;

/** The file or package, as the rule's author thinks of it. */
export function subjectOf({ named, package: owner, rule, byGlob, definition: { target } }: Selection): string {
  if (byGlob) return `"${target.kind === 'path' ? target.path : rule.file}"`;
  if (!owner) return shownPath(named);
  return rule.file === undefined ? owner.name : `${owner.name}/${path.relative(owner.root, named)}`;
}

export function didYouMean(name: string, candidates: Iterable<string>): string | undefined {
  const [best, ...others] = nearest(name, candidates, 3).map((candidate) => `"${candidate}"`);
  return best && `Did you mean ${best}?${others.length > 0 ? ` It also has ${others.join(' and ')}.` : ''}`;
}

/** Why a rule found no function in a file that was read. */
export function missingFunction(
  selection: Selection,
  where: string,
  obstacle: Obstacle | undefined,
  functions: Iterable<string>,
): string {
  const name = selection.rule.methodName;
  const subject = subjectOf(selection);
  if (obstacle === 'class')
    return `"${name}" in ${subject} is a class (${where}). To trace its methods, write "${name}.*".`;
  if (obstacle === 'read-only')
    return `"${name}" in ${subject} cannot be replaced (${where}). Trace a function that calls it.`;
  const problem = obstacle ? `"${name}" in ${subject} is not a function` : `${subject} has no function "${name}"`;
  const advice = [
    didYouMean(
      name,
      [...functions].filter((candidate) => candidate !== name),
    ) ?? 'Run "otel-nocode list" on it to see what it has.',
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

import type { Outline } from '../../source/outline';
import { readText } from '../match/disk';
import { resolveImport } from '../match/resolve-import';
import { type Routes, makeRoutes } from '../match/routes';
import { type Aim, type Targets, makeTargets } from '../match/targets';

/** All that it takes to rewrite a file. The app's thread has one, and so has Node's thread for loader hooks. */
export interface Matching<A extends Aim = Aim> {
  readonly targets: Targets<A>;
  readonly routes: Routes;
}

const MAY_REEXPORT = /\bexport\s*(\*|\{[^}]*\}\s*from\b)|\bimport\b[^]*\bexport\s*\{/;

function outlineOfModule(text: string): Outline | undefined {
  const { outlineOf, parseFile } = require('./parser.entry') as typeof import('./parser.entry');
  try {
    return outlineOf(parseFile(text, 'module'), () => false);
  } catch {
    // TypeScript, most likely. Its re-exports are followed when it loads.
    return undefined;
  }
}

function readReexports(file: string, mentions: (text: string) => boolean): Outline | undefined {
  const text = readText(file) ?? '';
  return mentions(text) && MAY_REEXPORT.test(text) ? outlineOfModule(text) : undefined;
}

export function makeMatching<A extends Aim>(aims: readonly A[], homes: readonly string[]): Matching<A> {
  const targets = makeTargets(aims, homes);
  return { targets, routes: makeRoutes(targets, readReexports) };
}

/** The names that `file` passes on by `export *`. This reads many files, so it is for a warning only. */
export function namesBehindStars(file: string, visited = new Set<string>()): string[] {
  if (visited.has(file)) return [];
  const isFirst = visited.add(file).size === 1;
  const text = readText(file) ?? '';
  const outline = !isFirst || /\bexport\s*\*/.test(text) ? outlineOfModule(text) : undefined;
  const behind = outline?.stars.flatMap((specifier) => resolveImport(specifier, file)) ?? [];
  return [...(outline?.exportNames ?? []), ...behind.flatMap((next) => namesBehindStars(next, visited))];
}

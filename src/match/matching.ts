import { readText } from '../base/files';
import type { Outline } from '../analyze/outline';
import { resolveImport } from './resolve-import';
import { type ExportRoutes, makeExportRoutes } from './export-routes';
import { type DefinitionTarget, type Targets, makeTargets } from './targets';

/** All that it takes to rewrite a file. The app's thread has one, and so has Node's thread for loader hooks. */
export interface Matching<A extends DefinitionTarget = DefinitionTarget> {
  readonly targets: Targets<A>;
  readonly routes: ExportRoutes;
}

const MAY_REEXPORT = /\bexport\s*(\*|\{[^}]*\}\s*from\b)|\bimport\b[^]*\bexport\s*\{/;

function outlineOfModule(text: string): Outline | undefined {
  const { outlineOf, parseFile } = require('../rewrite/parser.entry') as typeof import('../rewrite/parser.entry');
  try {
    return outlineOf(parseFile(text, 'module'), { enters: () => false });
  } catch {
    // TypeScript, most likely. Its re-exports are followed when it loads.
    return undefined;
  }
}

function readReexports(file: string, mentions: (text: string) => boolean): Outline | undefined {
  const text = readText(file) ?? '';
  return mentions(text) && MAY_REEXPORT.test(text) ? outlineOfModule(text) : undefined;
}

export function makeMatching<A extends DefinitionTarget>(
  definitions: readonly A[],
  searchDirs: readonly string[],
): Matching<A> {
  const targets = makeTargets(definitions, searchDirs);
  return { targets, routes: makeExportRoutes(targets, readReexports) };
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

import { readText, unlessFails } from '../base/files';
import type { Outline } from '../analyze/outline';
import { resolveImport } from './resolve-import';
import { type ExportRoutes, makeExportRoutes } from './export-routes';
import { type DefinitionTarget, type Targets, makeTargets } from './targets';

/** Says which rules apply to a file, directly or through re-exports. Each thread that rewrites files has one. */
export interface Matching<A extends DefinitionTarget = DefinitionTarget> {
  readonly targets: Targets<A>;
  readonly routes: ExportRoutes;
}

const mayReexport = (text: string): boolean =>
  /\bexport\s*(\*|\{[^}]*\}\s*from\b)/.test(text) || (/\bexport\s*\{/.test(text) && /\bimport\b/.test(text));

function outlineOfModule(text: string, file: string): Outline | undefined {
  const { outlineOfReexports } = require('../rewrite/parser.entry') as typeof import('../rewrite/parser.entry');
  // If it cannot be parsed now, its re-exports are followed when it loads.
  return unlessFails(() => outlineOfReexports(text, file));
}

function readReexports(file: string, mentions: (text: string) => boolean): Outline | undefined {
  const text = readText(file) ?? '';
  return mentions(text) && mayReexport(text) ? outlineOfModule(text, file) : undefined;
}

export function makeMatching<A extends DefinitionTarget>(
  definitions: readonly A[],
  searchDirs: readonly string[],
): Matching<A> {
  const targets = makeTargets(definitions, searchDirs);
  return { targets, routes: makeExportRoutes(targets, readReexports) };
}

/** The names that `file` re-exports by `export *`. This reads many files, so only warnings use it. */
export function namesFromStarExports(file: string, visited = new Set<string>()): string[] {
  if (visited.has(file)) return [];
  const isFirst = visited.add(file).size === 1;
  const text = readText(file) ?? '';
  const outline = !isFirst || /\bexport\s*\*/.test(text) ? outlineOfModule(text, file) : undefined;
  const behind = outline?.stars.flatMap((specifier) => resolveImport(specifier, file)) ?? [];
  return [...(outline?.exportNames ?? []), ...behind.flatMap((next) => namesFromStarExports(next, visited))];
}

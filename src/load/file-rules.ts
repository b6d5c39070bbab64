// Puts the rules about a file, or about the sources of a bundle, into the form that the rewriter takes.
import { readText } from '../base/files';
import { memoize } from '../base/memoize';
import { basesOf, bundledSources, isNamedByPath, resolverIn } from '../match/bundled-sources';
import type { Matching } from '../match/matching';
import type { resolveImport } from '../match/resolve-import';
import type { MapSummary } from '../match/source-maps';
import type { FileRules } from '../rewrite/analyze-file';
import type { SourceRules } from '../rewrite/bundle/bundle';
import type { RewriteRequest } from '../rewrite/rewrite-file';

export function rulesFor({ targets, routes }: Matching, file: string, resolve?: typeof resolveImport): FileRules {
  const selectors = targets.select(file);
  const namesIn = (named: string): string[] => targets.select(named).map(({ pattern }) => pattern.text);
  return {
    selectors,
    selectorsFor: ({ via }) => (via === undefined ? selectors : targets.select(via)),
    wantedNames: () => [...namesIn(file), ...routes.to(file).flatMap(({ via, local }) => local ?? namesIn(via))],
    namesFor: (name) => routes.namesFor(file, name),
    followReexports: (outline) => routes.follow(file, outline, resolve),
  };
}

/** Gives a function that lists the sources of the bundle `file` that rules are about. Nothing if there are none. */
export function sourceListerFor(matching: Matching, file: string, summary: MapSummary): RewriteRequest['listSources'] {
  if (summary.sources.length === 0) return undefined;
  const { targets, routes } = matching;
  const bases = basesOf(targets);
  const resolve = resolverIn(file, bases, summary);
  const isNamed = memoize((source) => isNamedByPath(targets, source));
  const isWanted = (source: string): boolean => routes.to(source).length > 0 || isNamed(source);
  // A file that is named in full comes first, because its re-exports give names to functions of the others.
  const rankOf = ({ rules }: SourceRules): number => Number(rules.selectors.every(({ byGlob }) => byGlob));
  const list = (): SourceRules[] =>
    bundledSources(file, bases, isWanted, summary)
      .map((source) => ({
        ...source,
        rules: rulesFor(matching, source.file, resolve),
        readFromDisk: () => readText(source.file),
      }))
      .sort((a, b) => rankOf(a) - rankOf(b));
  routes.prepare(file);
  return list().length > 0 ? list : undefined;
}

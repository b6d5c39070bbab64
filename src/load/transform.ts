// Decides whether a file that Node is loading needs the rewrite. An installed file that no rule names costs one lookup.
import path from 'node:path';
import { readText } from '../base/files';
import { looksLikeModule } from '../analyze/module-syntax';
import { memoize } from '../base/memoize';
import { RUNTIME } from '../rewrite/manifest';
import type { FileRules } from '../rewrite/analyze-file';
import type { SourceRules } from '../rewrite/bundle/bundle';
import type { Loading, RewriteRequest, Transformed } from '../rewrite/rewrite-file';
import { basesOf, bundledSources, isNamedByPath, mayBeBundle, resolverIn } from '../match/bundled-sources';
import { inNodeModules } from '../match/disk';
import type { Matching } from '../match/matching';
import type { resolveImport } from '../match/resolve-import';
import { type MapSummary, readSourceMap } from '../match/source-maps';
import { usesSourceMaps } from '../platform/node-features';
import { stripTypes } from './strip-types';

export type { Transformed };

function rulesFor({ targets, routes }: Matching, file: string, resolve?: typeof resolveImport): FileRules {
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

/** The file as Node should get it, or nothing if it is to stay as it is. */
export function transform(matching: Matching, loading: Loading): Transformed | undefined {
  const { targets, routes } = matching;
  const { file, text, format } = loading;
  if (path.dirname(file) === __dirname) return undefined;
  if (format?.startsWith('module')) routes.prepare(file);
  const attached = mayBeBundle(targets, file) ? readSourceMap(file, text) : undefined;
  const listSources = attached && sourceListerFor(matching, file, attached.summary);
  const selections = targets.select(file);
  const hasRules = selections.length > 0 || routes.wants(file, text);
  if (!hasRules && !listSources) return undefined;

  // The exports of a CommonJS package are patched instead, which takes no parsing.
  const needsSource = loading.reportsItsEnd || listSources !== undefined || selections.some(({ own }) => own);
  const mayBeModule = (): boolean =>
    format === undefined || format === 'typescript' ? looksLikeModule(text) : format.startsWith('module');
  if ((!needsSource && !mayBeModule()) || text.includes(`${RUNTIME}.load(`)) return undefined;

  let plain = loading;
  if (format?.endsWith('typescript')) {
    // Node refuses TypeScript in node_modules, and reports what it cannot strip.
    const stripped = inNodeModules(file) ? undefined : stripTypes(text, file);
    if (stripped === undefined) return undefined;
    plain = { ...loading, text: stripped, format: format.replace(/-?typescript$/, '') || undefined };
  }
  const { map, summary } = (plain === loading && attached) || readSourceMap(file, plain.text);
  const shownPath = selections.find(({ named }) => named !== file)?.named ?? file;
  const { rewriteFile } = require('../rewrite/parser.entry') as typeof import('../rewrite/parser.entry');
  const rewritten = rewriteFile(plain, {
    rules: hasRules ? rulesFor(matching, file) : undefined,
    shownPath,
    map,
    readSource: summary.compiledFrom === shownPath ? () => readText(shownPath) : undefined,
    listSources,
    usesMap: usesSourceMaps(),
  });
  return needsSource || rewritten.isModule ? rewritten : undefined;
}

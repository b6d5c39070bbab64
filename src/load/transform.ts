// Decides whether a file that Node is loading needs the rewrite. An installed file that no rule names costs one lookup.
import path from 'node:path';
import { readText } from '../base/files';
import { looksLikeModule } from '../analyze/module-syntax';
import { RUNTIME } from '../rewrite/manifest';
import type { Loading, Transformed } from '../rewrite/rewrite-file';
import { mayBeBundle } from '../match/bundled-sources';
import { inNodeModules } from '../match/disk';
import type { Matching } from '../match/matching';
import { readSourceMap } from '../match/source-maps';
import { usesSourceMaps } from '../platform/node-features';
import { rulesFor, sourceListerFor } from './file-rules';
import { stripTypes } from './strip-types';

export type { Transformed };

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

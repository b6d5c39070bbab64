// Decides whether a file that Node is loading needs the rewrite. A file that no rule names costs one lookup.
import path from 'node:path';
import { readText } from '../base/files';
import { looksLikeModule } from '../analyze/module-syntax';
import { RUNTIME } from '../rewrite/manifest';
import type { FileRules, Loading, Transformed } from '../rewrite/rewrite-file';
import { mapAttachedTo } from '../match/source-maps';
import { inNodeModules } from '../match/disk';
import type { Matching } from '../match/matching';
import { stripTypes } from './strip-types';

export type { Transformed };

function rulesFor({ targets, routes }: Matching, { file, text }: Loading): FileRules {
  const selectors = targets.select(file);
  const shownPath = selectors.find(({ named }) => named !== file)?.named ?? file;
  return {
    selectors,
    selectorsFor: ({ via }) => (via === undefined ? selectors : targets.select(via)),
    namesFor: (name) => routes.namesFor(file, name),
    followReexports: (outline) => routes.follow(file, outline),
    shownPath,
    attached: mapAttachedTo(text, file),
    readSource: () => readText(shownPath),
  };
}

/** The file as Node should get it, or nothing if it is to stay as it is. */
export function transform(matching: Matching, loading: Loading): Transformed | undefined {
  const { targets, routes } = matching;
  const { file, text, format } = loading;
  if (path.dirname(file) === __dirname) return undefined;
  if (format?.startsWith('module')) routes.prepare(file);
  const selections = targets.select(file);
  if (selections.length === 0 && !routes.wants(file, text)) return undefined;

  // The exports of a CommonJS package are patched instead, which takes no parsing.
  const needsSource = loading.reportsItsEnd || selections.some(({ own }) => own);
  const mayBeModule =
    format === undefined || format === 'typescript' ? looksLikeModule(text) : format.startsWith('module');
  if ((!needsSource && !mayBeModule) || text.includes(`${RUNTIME}.load(`)) return undefined;

  let plain = loading;
  if (format?.endsWith('typescript')) {
    // Node refuses TypeScript in node_modules, and reports what it cannot strip.
    const stripped = inNodeModules(file) ? undefined : stripTypes(text, file);
    if (stripped === undefined) return undefined;
    plain = { ...loading, text: stripped, format: format.replace(/-?typescript$/, '') || undefined };
  }
  const { rewriteFile } = require('../rewrite/parser.entry') as typeof import('../rewrite/parser.entry');
  const rewritten = rewriteFile(plain, rulesFor(matching, plain));
  return needsSource || rewritten.isModule ? rewritten : undefined;
}

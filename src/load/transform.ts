// Decides whether a file that Node is loading needs the rewrite. A file that no rule names costs one lookup.
import path from 'node:path';
import { looksLikeModule } from '../analyze/module-syntax';
import { type Manifest, RUNTIME } from '../rewrite/manifest';
import { inNodeModules } from '../match/disk';
import type { Matching } from '../match/matching';
import { stripTypes } from './strip-types';

export interface Loading {
  readonly file: string;
  readonly text: string;
  /** As Node names it. It is missing where Node goes by the syntax. */
  readonly format: string | undefined;
  /** Whether the file must itself tell the runtime when it has run. */
  readonly reportsItsEnd: boolean;
}

export interface Transformed {
  readonly text: string;
  readonly format: string | undefined;
  readonly isModule: boolean;
  /** Set where the text could not be rewritten. It is to be reported if Node accepts the file. */
  readonly failure?: Manifest;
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
  if ((!needsSource && !mayBeModule) || text.includes(`${RUNTIME}(`)) return undefined;

  let plain = loading;
  if (format?.endsWith('typescript')) {
    // Node refuses TypeScript in node_modules, and reports what it cannot strip.
    const stripped = inNodeModules(file) ? undefined : stripTypes(text, file);
    if (stripped === undefined) return undefined;
    plain = { ...loading, text: stripped, format: format.replace(/-?typescript$/, '') || undefined };
  }
  const { rewriteFile } = require('../rewrite/parser.entry') as typeof import('../rewrite/parser.entry');
  const rewritten = rewriteFile(matching, plain);
  return needsSource || rewritten.isModule ? rewritten : undefined;
}

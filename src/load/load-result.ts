import { fileURLToPath } from 'node:url';
import { reasonOf, warn } from '../base/warn';
import type { Matching } from '../match/matching';
import type { LoadResult } from '../platform/loaders';
import { transform } from './transform';
import { realModulePath } from '../platform/node-features';

const decoder = new TextDecoder();

/** The file behind a URL that a load hook sees, unless the URL is a stand-in that another tool has made up. */
export function fileOfUrl(url: string): string | undefined {
  // import-in-the-middle generates a module of its own for each one that it wraps.
  if (!url.startsWith('file:') || /[?&]iitm=/.test(url)) return undefined;
  const file = fileURLToPath(url);
  // tsx hides a query inside the path of a CommonJS file that an ES module imports.
  return realModulePath(/[?&]tsx-commonjs-virtual-query/.test(url) ? file.slice(0, file.lastIndexOf('?')) : file);
}

/** What the next load hook gave, rewritten if a rule is about it. */
export function rewriteResult(matching: Matching, file: string, result: LoadResult): LoadResult {
  const { source, format } = result;
  if (source === undefined || source === null || !/^(module|commonjs)/.test(format ?? '')) return result;
  try {
    const text = typeof source === 'string' ? source : decoder.decode(source);
    const transformed = transform(matching, { file, text, format: format as string, reportsItsEnd: true });
    return transformed ? { ...result, source: transformed.text, format: transformed.format } : result;
  } catch (error) {
    warn(`${file} loads untraced: ${reasonOf(error)}. This is a bug in otel-nocode.`);
    return result;
  }
}

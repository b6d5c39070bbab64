// Finds the packages inside the app's bundle, where no instrumentation can patch them.
import { readText, statOf } from '../../base/files';

const MAX_BUNDLE_BYTES = 64 * 2 ** 20;

/** Bundlers name each source file: in a comment or a key of the bundle, and in its source map. */
export function packagesInBundle(script: string | undefined): Set<string> {
  const read = (file: string): string => ((statOf(file)?.size ?? 0) < MAX_BUNDLE_BYTES && readText(file)) || '';
  const text = script ? read(script) + (/"sources":\s*\[[^\]]*/.exec(read(`${script}.map`))?.[0] ?? '') : '';
  const counts = new Map<string, number>();
  for (const [, name = ''] of text.matchAll(/node_modules\/((?:@[\w.-]+\/)?\w[\w.-]*)\/(?=[\w./-]+\.[cm]?js\b)/g)) {
    counts.set(name, (counts.get(name) ?? 0) + 1);
  }
  // An ordinary script may name a file or two of a package.
  return new Set([...counts].filter(([, count]) => count > 2).map(([name]) => name));
}

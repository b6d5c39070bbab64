import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isTypeScript, parseJson, readText, realPath } from '../base/files';
import { memoize } from '../base/memoize';
import type { AttachedMap, EncodedSourceMap } from '../rewrite/source-map';

const COMMENT = '//# sourceMappingURL=';

/** The source map that `text`, the content of `file`, refers to. */
export function mapAttachedTo(text: string, file: string): AttachedMap | undefined {
  const start = text.lastIndexOf(COMMENT) + COMMENT.length;
  const [, url] = start < COMMENT.length ? [] : (/^([^\r\n'"`]+?)\s*(?:\/\/.*\s*)*$/.exec(text.slice(start)) ?? []);
  if (url === undefined) return undefined;
  try {
    const isInline = url.startsWith('data:');
    const location = isInline ? pathToFileURL(file) : new URL(url, pathToFileURL(file));
    const json = isInline
      ? Buffer.from(url.slice(url.indexOf(',') + 1), 'base64').toString()
      : readText(fileURLToPath(location));
    const map = parseJson<EncodedSourceMap>(json);
    if (typeof map?.mappings !== 'string') return undefined;
    const root = map.sourceRoot ? map.sourceRoot.replace(/\/?$/, '/') : '';
    const sources = map.sources.map((name) => {
      const source = root + name;
      return path.isAbsolute(source) ? pathToFileURL(source).href : new URL(source, location).href;
    });
    const [only] = sources;
    const soleSource = sources.length === 1 && only?.startsWith('file:') ? realPath(fileURLToPath(only)) : undefined;
    return { map: { ...map, sources, sourceRoot: undefined }, soleSource, range: [start, start + url.length] };
  } catch {
    // Node, too, does without a map that it cannot read.
    return undefined;
  }
}

/** The TypeScript file that `file` was compiled from. That need not exist. */
export const typeScriptSourceOf = memoize((file) => {
  const source = /\.[cm]?js$/.test(file) ? mapAttachedTo(readText(file) ?? '', file)?.soleSource : undefined;
  return source !== undefined && isTypeScript(source) ? source : undefined;
});

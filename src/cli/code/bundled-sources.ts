// Finds the code for a `path` where only build output is at hand, as in a production image.
import { readText, unlessFails } from '../../base/files';
import { memoize } from '../../base/memoize';
import { mappedFilesIn } from '../../match/build-output';
import { bundledSources } from '../../match/bundled-sources';
import type { PathMatcher } from '../../match/path-matcher';
import { readSourceMap, typeScriptSourceOf } from '../../match/source-maps';
import { contentOf } from '../../source-map/source-map';

export const mappedFilesBelow = memoize((folder) => mappedFilesIn(folder) ?? []);

const mapOf = memoize((file) => readSourceMap(file, readText(file) ?? '').map);

/** The sources that `filesToRead` has found in a bundle. */
const places = new Map<string, { bundle: string; index: number }>();

/** The files that `matcher` names. If there are none: those compiled from them, or else the sources in bundles. */
export function filesToRead(matcher: PathMatcher, bases: readonly string[]): string[] {
  const onDisk = [...matcher.files()];
  if (onDisk.length > 0) return onDisk;
  const found = bases.flatMap(mappedFilesBelow).flatMap((file) => {
    if (matcher.matches(typeScriptSourceOf(file) ?? '')) return file;
    return bundledSources(file, bases, matcher.matches).map(({ file: source, index }) => {
      if (!places.has(source)) places.set(source, { bundle: file, index });
      return source;
    });
  });
  return [...new Set(found)];
}

export function readBundledSource(source: string): string | undefined {
  const place = places.get(source);
  const map = place && mapOf(place.bundle);
  return map && unlessFails(() => contentOf(map, place.index));
}

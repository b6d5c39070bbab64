import path from 'node:path';
import { isFile } from '../base/files';
import { filesNamed } from './disk';
import { entryFiles, locatePackage, mappedTargets, packageJsonIn, scopeOf, splitSpecifier } from './packages';

/** The files that `specifier` can resolve to from `importer`. Node's ES resolver is not available on every thread. */
export function resolveImport(specifier: string, importer: string, isThere = isFile): string[] {
  const folder = path.dirname(importer);
  if (/^\.{0,2}(\/|$)/.test(specifier)) {
    const file = path.resolve(folder, specifier);
    const found = filesNamed(file, isThere);
    // TypeScript imports a source by the name of its output.
    return found.length > 0 ? found : filesNamed(file.replace(/\.[cm]?js$/, ''), isThere);
  }
  if (specifier.startsWith('#')) {
    const scope = scopeOf(importer);
    const targets = scope
      ? mappedTargets(packageJsonIn(scope)?.imports, specifier).filter((target) => !target.startsWith('#'))
      : [];
    return targets.flatMap((target) => resolveImport(target, path.join(scope as string, 'package.json')));
  }
  const { name, subpath } = splitSpecifier(specifier);
  const root = locatePackage(name, folder);
  return root === undefined ? [] : entryFiles(root, subpath);
}

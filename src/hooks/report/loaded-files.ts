import { warn } from '../../base/warn';
import { loaders } from '../load/node-abilities';
import { truePath } from '../load/true-path';
import type { Copy } from '../match/targets';
import { type ActiveDefinition, rulebook } from '../rulebook';
import { unsupportedVersion, whereIs } from './describe';
import { isEmpty, missingPackageFile } from './missing-files';

const seen = new Set<string>();
const checked = new WeakSet<Copy>();

export const loadedFiles = (): Set<string> => new Set([...Object.keys(loaders._cache).map(truePath), ...seen]);

function checkCopy(copy: Copy<ActiveDefinition>): void {
  const { aim, matchers, isSupported } = copy;
  if (!isSupported) {
    // Several definitions may share a package's versions between them.
    const siblings = rulebook.matching.targets.copiesFor(`${copy.package.root}/package.json`);
    if (!siblings.some((sibling) => sibling.isSupported)) warn(unsupportedVersion(copy, whereIs(aim)));
    return;
  }
  aim.rules.forEach((rule, index) => {
    if (isEmpty(matchers[index]?.files() ?? [])) warn(missingPackageFile(copy, rule.file, whereIs(aim, rule)));
  });
}

/** Notes that `file` is loading. The first file of a package has its definitions checked. */
export function noteLoaded(file: string): void {
  seen.add(file);
  for (const copy of rulebook.matching.targets.copiesFor(file)) {
    if (!checked.has(copy)) checkCopy(copy);
    checked.add(copy);
  }
}

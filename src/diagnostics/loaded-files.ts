import { warn } from '../base/warn';
import { loaders } from '../platform/loaders';
import { realModulePath } from '../platform/node-features';
import type { InstalledPackage } from '../match/targets';
import { type ActiveDefinition, activeRules } from '../match/active-rules';
import { unsupportedVersion, whereIs } from './describe';
import { isEmpty, missingPackageFile } from './missing-files';

const seen = new Set<string>();
const checked = new WeakSet<InstalledPackage>();

export const loadedFiles = (): Set<string> => new Set([...Object.keys(loaders._cache).map(realModulePath), ...seen]);

function checkCopy(copy: InstalledPackage<ActiveDefinition>): void {
  const { definition, matchers, isSupported } = copy;
  if (!isSupported) {
    // Several definitions may share a package's versions between them.
    const siblings = activeRules.matching.targets.installedPackagesFor(`${copy.package.root}/package.json`);
    if (!siblings.some((sibling) => sibling.isSupported)) warn(unsupportedVersion(copy, whereIs(definition)));
    return;
  }
  definition.rules.forEach((rule, index) => {
    if (isEmpty(matchers[index]?.files() ?? [])) warn(missingPackageFile(copy, rule.file, whereIs(definition, rule)));
  });
}

/** Notes that `file` is loading. The first file of a package has its definitions checked. */
export function noteLoaded(file: string): void {
  seen.add(file);
  for (const copy of activeRules.matching.targets.installedPackagesFor(file)) {
    if (!checked.has(copy)) checkCopy(copy);
    checked.add(copy);
  }
}

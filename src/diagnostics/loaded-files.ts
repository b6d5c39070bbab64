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

function checkInstalled(installed: InstalledPackage<ActiveDefinition>): void {
  const { definition, matchers, isSupported } = installed;
  if (!isSupported) {
    // Another definition may cover this version.
    const siblings = activeRules.matching.targets.installedPackagesFor(`${installed.package.root}/package.json`);
    if (!siblings.some((sibling) => sibling.isSupported)) warn(unsupportedVersion(installed, whereIs(definition)));
    return;
  }
  definition.rules.forEach((rule, index) => {
    if (isEmpty(matchers[index]?.files() ?? []))
      warn(missingPackageFile(installed, rule.file, whereIs(definition, rule)));
  });
}

/** Notes that `file` is loading. The first file of a package has its definitions checked. */
export function noteLoaded(file: string): void {
  seen.add(file);
  for (const installed of activeRules.matching.targets.installedPackagesFor(file)) {
    if (!checked.has(installed)) checkInstalled(installed);
    checked.add(installed);
  }
}

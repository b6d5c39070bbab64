import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { beforeLastExport } from '../../base/last-tasks';
import { untraced } from '../../base/own-work';
import { warn } from '../../base/warn';
import { unlessFails } from '../../base/unless-fails';

const PATIENCE_MS = 10_000;

/** Says why a library has met none of its packages, unless the reason may be that this process has no use for them. */
export function warnIfUnreached(
  entry: string,
  packageNames: readonly string[],
  folders: readonly string[],
  isReached: () => boolean,
): void {
  function check(): void {
    if (isReached()) return;
    const manifests = packageNames.flatMap((name) => readManifest(name, folders) ?? []);
    const names = packageNames.join(' or ');
    if (manifests.length === 0) {
      warn(
        `"${entry}" of libraries has made no spans, because ${names} is not installed, or is inside a bundle. ` +
          `Keep it out of the bundle, or remove the entry.`,
      );
    } else if (manifests.some((text) => /"type"\s*:\s*"module"|"import"\s*:/.test(text))) {
      warn(
        `"${entry}" of libraries has made no spans, because ${names} has not been loaded as CommonJS, and libraries ` +
          `cannot patch an ES module. Load it with require(), or trace its functions with a moduleName rule.`,
      );
    }
  }
  beforeLastExport(() => untraced(check));
  setTimeout(untraced, PATIENCE_MS, check).unref();
}

function readManifest(name: string, folders: readonly string[]): string | undefined {
  const roots = folders.flatMap((folder) => createRequire(path.join(folder, 'package.json')).resolve.paths(name) ?? []);
  return roots
    .map((root) => unlessFails(() => fs.readFileSync(path.join(root, name, 'package.json'), 'utf8')))
    .find(Boolean);
}

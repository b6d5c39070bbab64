// What happens while a file with rules runs: it hands over its functions, and in the end its exports are looked at.
import path from 'node:path';
import { ownWork } from '../base/own-work';
import { reasonOf, warn } from '../base/warn';
import { startDirectory } from '../config/start-directory';
import { FINISHED, type Manifest } from '../rewrite/manifest';
import type { Runtime } from './runtime-global';
import { inNodeModules } from '../match/disk';
import { packageOf } from '../match/packages';
import { shownPath } from '../diagnostics/describe';
import { reportMissing } from '../diagnostics/missing';
import { activeRules, selectionsFor } from '../match/active-rules';
import { type Exporter, patchExports } from '../bind/exports';
import { type OpenFile, openFiles } from '../bind/open-file';
import { type Taker, makeTakers } from '../bind/takers';

function moduleNameOf({ file, shownPath }: Manifest): string {
  if (!path.isAbsolute(file)) return file.replace('node:', '');
  const owner =
    selectionsFor(file).find((selection) => selection.package)?.package ??
    (inNodeModules(file) ? packageOf(file) : undefined);
  return owner?.name ?? path.relative(startDirectory, shownPath).replaceAll(path.sep, '/');
}

export function openFile(manifest: Manifest): OpenFile {
  const { file, failure, functions = [], classes = [] } = manifest;
  const opened: OpenFile = {
    file,
    place: {
      file: path.isAbsolute(file) ? manifest.shownPath : undefined,
      line: undefined,
      module: moduleNameOf(manifest),
    },
    patterns: selectionsFor(file).map(({ pattern }) => pattern),
    inSource: new Set(),
    awaited: new Set(),
    values: new Map(),
    functions: new Set(functions),
    obstacles: new Map(classes.map((name) => [name, 'class'])),
    isReported: failure !== undefined,
  };
  openFiles.set(file, opened);
  if (failure !== undefined) {
    warn(
      `${shownPath(file)} runs as it is, because it could not be rewritten: ${failure}. ` +
        'Only what it exports as CommonJS can be traced. Leave it out of the config, or report this.',
    );
  }
  return opened;
}

/** A file that loads again starts afresh. */
export function forgetFile(file: string): void {
  openFiles.delete(file);
}

/** Looks among the exports of `module` for what the source did not show, and reports the rules that found nothing. */
export function finishFile(file: string, module: Exporter | undefined): void {
  if (selectionsFor(file).length === 0 && activeRules.matching.routes.to(file).length === 0) return;
  const opened = openFiles.get(file) ?? openFile({ file, shownPath: file, sites: [] });
  if (module) patchExports(opened, module);
  reportMissing(opened);
}

/** Gives `value` itself if `take` fails. */
function guarded(file: string, take: Taker | undefined, value: unknown, owner?: unknown): unknown {
  ownWork.depth++;
  try {
    return take ? take(value, owner) : value;
  } catch (error) {
    warn(`${shownPath(file)} is not traced in full: ${reasonOf(error)}. The app runs as usual. Please report this.`);
    return value;
  } finally {
    ownWork.depth--;
  }
}

export const runtime: Runtime = (json) => {
  const manifest = JSON.parse(json) as Manifest;
  const { file } = manifest;
  const guard = (take: Taker | undefined, value: unknown, owner?: unknown): unknown =>
    guarded(file, take, value, owner);
  const finish: Taker = (module) => finishFile(file, module as NodeJS.Module | undefined);
  const takers = guard(() => makeTakers(openFile(manifest), manifest, guard), []) as Taker[];
  return (site, value, owner) =>
    site === undefined ? value : guard(site === FINISHED ? finish : takers[site], value, owner);
};

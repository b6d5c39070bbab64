// The runtime of rewritten files. Each connects its probes and hands over its values, and in the end its exports are looked at.
import path from 'node:path';
import { guarded } from '../base/own-work';
import { warn } from '../base/warn';
import { shownPath, startDirectory } from '../config/start-directory';
import { FINISHED, type Manifest, type Origin, RUNTIME, type SourceManifest } from '../rewrite/manifest';
import { defineLexicalGlobal } from '../platform/loaders';
import { probeHelpers } from '../trace/probe-helpers';
import { type SetProbe, bindProbes } from '../bind/probes';
import { inNodeModules } from '../match/disk';
import { packageOf } from '../match/packages';
import { noteBundle } from '../match/source-maps';
import { notRewritten, reportBundle } from '../diagnostics/bundles';
import { reportAgainLater } from '../diagnostics/unmatched-definitions';
import { reportMissing } from '../diagnostics/missing-functions';
import { activeRules, selectionsFor } from '../match/active-rules';
import { type Exporter, wrapExports } from '../bind/exports';
import { type OpenFile, openFiles } from '../bind/open-file';
import { type ValueHandler, handlerFor } from '../bind/value-points';

function moduleNameOf({ file, shownPath }: Pick<Manifest, 'file' | 'shownPath'>): string {
  if (!path.isAbsolute(file)) return file.replace('node:', '');
  const owner =
    selectionsFor(file).find((selection) => selection.package)?.package ??
    (inNodeModules(file) ? packageOf(file) : undefined);
  return owner?.name ?? path.relative(startDirectory, shownPath).replaceAll(path.sep, '/');
}

function register(manifest: SourceManifest & Pick<Manifest, 'shownPath'>): OpenFile {
  const { file, failure, functions = [], classes = [], lost = [] } = manifest;
  const opened: OpenFile = {
    file,
    location: {
      file: path.isAbsolute(file) ? manifest.shownPath : undefined,
      line: undefined,
      module: moduleNameOf(manifest),
    },
    patterns: new Map(selectionsFor(file).map(({ pattern }) => [pattern.text, pattern])),
    inSource: new Set(),
    awaited: new Set(),
    values: new Map(),
    functions: new Set(functions),
    obstacles: new Map(classes.map((name) => [name, 'class'])),
    lost,
    isTooLarge: failure?.kind === 'too large',
    isReported: failure !== undefined,
  };
  openFiles.set(file, opened);
  return opened;
}

/** Gives the file, and then the sources that it is a bundle of. */
export function openFile(manifest: Manifest): [OpenFile, ...OpenFile[]] {
  const { file, failure, sources } = manifest;
  if (sources) noteBundle(file);
  if (failure) warn(notRewritten(file, failure));
  const opened = (sources ?? []).map((source) => register({ failure, ...source, shownPath: source.file }));
  return [register(manifest), ...opened];
}

/** A file that loads again starts afresh. */
export function forgetFile(file: string): void {
  openFiles.delete(file);
}

/** Looks among the exports of `module` for what the source did not show, and reports the rules that found nothing. */
export function finishFile(file: string, module: Exporter | undefined): void {
  if (selectionsFor(file).length === 0 && activeRules.matching.routes.to(file).length === 0) return;
  const opened = openFiles.get(file) ?? register({ file, shownPath: file });
  if (module && !opened.isTooLarge) wrapExports(opened, module);
  reportMissing(opened);
}

/** `handler`, untraced. If that fails, the value stays as it is. */
function guardedFor(file: string, handler: ValueHandler): ValueHandler {
  const describe = (reason: string): string =>
    `${shownPath(file)} is not traced in full: ${reason}. The app runs as usual. This is a bug in otel-nocode.`;
  return (value) => guarded(() => handler(value), describe) ?? value;
}

/** Each file holds its own probes, through the function that `load` returns. */
const probesOfFile = new WeakMap<object, unknown>();

function load(json: string, count: number, setProbe: SetProbe): (index: number, value: unknown) => unknown {
  for (let index = 0; index < count; index++) setProbe(index, null);
  const manifest = JSON.parse(json) as Manifest;
  const guard = (handler: ValueHandler): ValueHandler => guardedFor(manifest.file, handler);
  const finish = guard((module) => finishFile(manifest.file, module as NodeJS.Module | undefined));
  let handlers: ValueHandler[] = [];
  const take = (index: number, value: unknown): unknown =>
    (index === FINISHED ? finish : handlers[index])?.(value) ?? value;
  guard(() => {
    const [opened, ...sources] = openFile(manifest);
    const fileOf = ({ source = -1 }: Origin): OpenFile => sources[source] ?? opened;
    probesOfFile.set(take, bindProbes(fileOf, manifest, setProbe));
    handlers = (manifest.values ?? []).map((point) => handlerFor(fileOf(point), point, guard));
    if (sources.length === 0) return;
    reportBundle(manifest, sources);
    reportAgainLater();
  })(undefined);
  return take;
}

export function defineRuntime(): void {
  defineLexicalGlobal(RUNTIME, { ...probeHelpers, load });
}

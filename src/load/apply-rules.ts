import path from 'node:path';
import { realPath } from '../base/files';
import { refreshProbes } from '../bind/probes';
import { patchToString } from '../platform/disguise';
import { type Session, configVersion } from '../trace/session';
import { startDirectory } from '../config/start-directory';
import { defineRuntime, finishFile } from './files';
import { patchBuiltins } from './builtins';
import { hookCommonJs } from './commonjs';
import { catchUpWithLoader, hookEsModules, shareRules } from './es-modules';
import { makeMatching } from '../match/matching';
import { mayNameModule } from '../match/may-name-module';
import { checkNewRules } from '../diagnostics/late-rules';
import { scheduleUnmatchedReport } from '../diagnostics/unmatched-definitions';
import { activeRules } from '../match/active-rules';

let isHooked = false;

function hookLoaders(): void {
  isHooked = true;
  patchToString();
  defineRuntime();
  hookCommonJs();
}

/** The folders from which the app would find a package. */
function searchDirsOf(sessions: readonly Session[]): string[] {
  const files = [process.argv[1], ...sessions.map(({ config }) => config.file)];
  const folders = files.flatMap((file) => (file && path.isAbsolute(file) ? [path.dirname(realPath(file))] : []));
  return [...new Set([...folders, startDirectory])];
}

/** Puts the configs of `sessions` in force, in place of all before. */
export function applyRules(sessions: readonly Session[]): void {
  const definitions = sessions.flatMap((session) =>
    session.config.definitions.map((definition) => ({ ...definition, session })),
  );
  const isWatching = sessions.some(({ config }) => config.watch);
  catchUpWithLoader();
  activeRules.matching = makeMatching(definitions, searchDirsOf(sessions));
  configVersion.current++;
  refreshProbes();
  if (!isHooked && definitions.length === 0 && !isWatching) return;

  if (!isHooked) hookLoaders();
  shareRules();
  if (isWatching || mayNameModule(activeRules.matching.targets)) hookEsModules();
  checkNewRules(sessions, { patchBuiltins, finishFile });
  scheduleUnmatchedReport(catchUpWithLoader);
}

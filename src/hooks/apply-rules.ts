import path from 'node:path';
import { installDisguises } from '../call/disguise';
import { type Session, edition } from '../call/session';
import { startDirectory } from '../config/start-directory';
import { runtime } from './bind/files';
import { patchBuiltins } from './load/builtins';
import { hookCommonJs } from './load/commonjs';
import { catchUpWithLoader, hookEsModules, shareRules } from './load/es-modules';
import { makeMatching } from './load/matching';
import { mayNameModule } from './load/may-name-module';
import { defineRuntime } from './load/runtime-global';
import { realPath } from './match/disk';
import { reviewNewRules } from './report/late-rules';
import { awaitLeftovers } from './report/leftovers';
import { rulebook } from './rulebook';

let isHooked = false;

function hookLoaders(): void {
  isHooked = true;
  installDisguises();
  defineRuntime(runtime);
  hookCommonJs();
}

/** The folders from which the app would find a package. */
function homesOf(sessions: readonly Session[]): string[] {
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
  rulebook.matching = makeMatching(definitions, homesOf(sessions));
  edition.number++;
  if (!isHooked && definitions.length === 0 && !isWatching) return;

  if (!isHooked) hookLoaders();
  shareRules();
  if (isWatching || mayNameModule(rulebook.matching.targets)) hookEsModules();
  reviewNewRules(sessions, patchBuiltins);
  awaitLeftovers(catchUpWithLoader);
}

// The configs in force on this thread, and their edits.
import { debug, warn } from '../base/warn';
import type { Session } from '../trace/session';
import type { Config, LoadedConfig } from '../config/types';
import { watchConfig } from '../config/load/watch-config';
import { watchConsole } from '../errors/watch-console';
import { watchProcess } from '../errors/watch-process';
import { applyRules } from '../load/apply-rules';
import { hookAddons } from '../load/commonjs';
import { patchTypeChecks } from '../platform/disguise';

/** For a watched config, the value stops the watcher. */
const sessions = new Map<Session, (() => void) | undefined>();
const installed = new Set<unknown>();

export const activeSessions = (): Session[] => [...sessions.keys()];

/** The session that errors outside traced functions go to. */
export const firstSession = (): Session | undefined => sessions.keys().next().value;

export function reportProblems({ config, problems }: LoadedConfig): Config | undefined {
  for (const { level, message } of problems) if (level !== 'note') warn(message);
  return config;
}

/** Whether a rule may wrap exports in place of rewriting source: those of a package, a built-in or a native addon. */
const mayWrapExports = ({ watch, definitions }: Config): boolean =>
  watch || definitions.some(({ target }) => target.kind !== 'path' || target.path.endsWith('.node'));

function apply(): void {
  const active = activeSessions();
  const needs = [
    active.some(({ config }) => config.errors.uncaught) && watchProcess,
    active.some(({ config }) => config.errors.console) && watchConsole,
  ];
  for (const install of needs) {
    if (install && !installed.has(install)) install(firstSession);
    installed.add(install);
  }
  if (active.some(({ config }) => mayWrapExports(config))) {
    patchTypeChecks();
    hookAddons();
  }
  applyRules(active);
}

function applyEdit(session: Session, first: Config, { config, problems }: LoadedConfig): void {
  if (!config) {
    for (const { level, message } of problems) {
      if (level === 'error') warn(`${message} The last good config stays in force.`);
    }
    return;
  }
  reportProblems({ config, problems });
  const readOnce = {
    libraries: JSON.stringify(config.libraries) !== JSON.stringify(first.libraries),
    'errors.onError': config.errors.onError !== first.errors.onError,
    sdk: config.sdk !== first.sdk,
    watch: !config.watch,
  };
  for (const [key, hasChanged] of Object.entries(readOnce)) {
    if (hasChanged)
      warn(`"${key}" is read once (${config.label}), so its change needs a restart. The rest of the edit holds.`);
  }
  session.config = { ...config, watch: true };
  apply();
}

export function startSession(session: Session): void {
  if (sessions.has(session)) return;
  const { config } = session;
  debug(() => `using ${config.file ?? config.label}`);
  const isWatched = config.watch && config.file !== undefined;
  sessions.set(
    session,
    isWatched ? watchConfig(config.file as string, (edit) => applyEdit(session, config, edit)) : undefined,
  );
  apply();
}

export function stopSession(session: Session): void {
  sessions.get(session)?.();
  if (sessions.delete(session)) apply();
}

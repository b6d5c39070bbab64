import path from 'node:path';
import { foldersUpFrom, readPackageJson, statOf } from '../../base/files';

export interface PackageManager {
  /** What precedes the name of an installed command. */
  readonly exec: string;
  /** The command that runs a script of package.json. */
  script(name: string): string;
  /** `command` under `otel-nocode run`. */
  traced(command: string): string;
}

const MANAGERS = {
  pnpm: { exec: 'pnpm exec', lockFiles: ['pnpm-lock.yaml', 'pnpm-workspace.yaml'] },
  yarn: { exec: 'yarn', lockFiles: ['yarn.lock'] },
  bun: { exec: 'bunx', lockFiles: ['bun.lock', 'bun.lockb'] },
  npm: { exec: 'npx', lockFiles: ['package-lock.json', 'npm-shrinkwrap.json'] },
};

type Name = keyof typeof MANAGERS;

const NAMES = Object.keys(MANAGERS) as Name[];

/** Reads `pnpm@10.1.0`, and a user agent such as `pnpm/10.1.0 npm/? node/v22.1.0`. */
const nameIn = (text: unknown): Name | undefined => NAMES.find((name) => name === String(text).split(/[@/]/)[0]);

const nameUsedIn = (folder: string): Name | undefined =>
  nameIn(readPackageJson<{ packageManager?: unknown }>(folder)?.packageManager) ??
  NAMES.find((name) => MANAGERS[name].lockFiles.some((file) => statOf(path.join(folder, file))));

/** That of the project or its workspace, else the one that has started this command. */
export function findPackageManager(): PackageManager {
  const name =
    [...foldersUpFrom(process.cwd())].map(nameUsedIn).find(Boolean) ??
    nameIn(process.env.npm_config_user_agent) ??
    'npm';
  const { exec } = MANAGERS[name];
  return {
    exec,
    // Yarn 1 takes the dashes for its own, and warns of them.
    traced: (command) => `${exec} otel-nocode run ${name === 'yarn' ? '' : '-- '}${command}`,
    script: (script) => (script === 'start' ? `${name} start` : `${name} run ${script}`),
  };
}

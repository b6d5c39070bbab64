import path from 'node:path';
import { isTypeScript, readPackageJson } from '../../base/files';
import type { PackageManager } from './package-manager';
import { BUILD_FOLDER, type ProjectFiles, withoutExtension } from './scan-project';

const CONVENTIONAL_ENTRIES = ['server', 'app', 'main', 'index'].flatMap((name) => [name, `src/${name}`]);
/** In the last command of a script. Those before it may be the build. */
const RUNS_TYPESCRIPT = /(\b(tsx|ts-node|ts-node-dev)\b|\.[cm]?ts\b)[^&;]*$/;

interface PackageJson {
  readonly main: unknown;
  readonly bin: unknown;
  readonly scripts: Readonly<Record<string, unknown>> | null;
}

export interface StartInfo {
  /** The source file of the app's entry point. */
  readonly entry: string | undefined;
  /** The command that starts the app, if one was found. */
  readonly command: string | undefined;
  /** What that command runs: the text of its script, or else the command itself. */
  readonly commandLine: string;
  /** Whether it runs what a build has made of the sources. */
  readonly runsBuild: boolean;
  /** The entry point among the build's output, if the project names it. It may not be built yet. */
  readonly builtEntry: string | undefined;
}

const normalizePath = (file: string): string => path.posix.normalize(file.replaceAll('\\', '/'));

/** The file at `entryPath`, even in a folder such as scripts/. For build output, the file that it is compiled from. */
function findSourceFile(entryPath: string, { nonBuildFiles, sources }: ProjectFiles): string | undefined {
  const stem = withoutExtension(entryPath);
  const inBuildFolder = stem.slice(stem.indexOf('/') + 1);
  return (
    nonBuildFiles.find((file) => [stem, `${stem}/index`].includes(withoutExtension(file))) ??
    sources
      .filter((file) => `/${withoutExtension(file)}`.endsWith(`/${inBuildFolder}`))
      .sort((a, b) => a.length - b.length)[0]
  );
}

function commandToRun(file: string, { exec }: PackageManager): string {
  return `${isTypeScript(file) ? `${exec} tsx` : 'node'} ${/^[\w./-]+$/.test(file) ? file : JSON.stringify(file)}`;
}

/** How the project in the working directory is started. */
export function findStartInfo(project: ProjectFiles, manager: PackageManager): StartInfo {
  const { main, bin, scripts } = readPackageJson<PackageJson>('.') ?? {};
  const scriptName = ['start', 'dev'].find((name) => typeof scripts?.[name] === 'string');
  const script = scriptName ? String(scripts?.[scriptName]) : '';
  // Search from the end, because preloads and build steps come before the app's entry point.
  const inScript = script
    .split(/[\s"';&|]+/)
    .filter((word) => /[./]/.test(word))
    .reverse();
  const declared = [main, ...(typeof bin === 'string' ? [bin] : Object.values(bin ?? {}))];
  const conventional = CONVENTIONAL_ENTRIES.flatMap((stem) =>
    project.sources.filter((file) => withoutExtension(file) === stem),
  );
  const candidates = [...inScript, ...declared.filter((file) => typeof file === 'string'), ...conventional].map(
    normalizePath,
  );
  const isBuilt = (file: string): boolean =>
    project.files.includes(file) ? !project.nonBuildFiles.includes(file) : BUILD_FOLDER.test(file);
  const entryPath = candidates.find((file) => isBuilt(file) || findSourceFile(file, project));
  const entry = entryPath && findSourceFile(entryPath, project);
  const builtEntry = entryPath && isBuilt(entryPath) ? entryPath : undefined;

  const command = scriptName ? manager.script(scriptName) : entryPath && commandToRun(entryPath, manager);
  const commandLine = script || command || '';
  const runsBuild =
    commandLine !== '' &&
    !RUNS_TYPESCRIPT.test(commandLine) &&
    (builtEntry !== undefined || (entry ? [entry] : project.sources).some(isTypeScript));
  return { entry, command, commandLine, runsBuild, builtEntry };
}

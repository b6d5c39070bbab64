import path from 'node:path';
import { isTypeScript, type ProjectFiles, withoutExtension } from './scan-project';
import { readCompilerOptions, readJsonc } from './tsconfig';

const CONVENTIONAL_ENTRIES = ['server', 'app', 'main', 'index'].flatMap((name) => [name, `src/${name}`]);
const RUNS_TYPESCRIPT = /\b(tsx|ts-node|ts-node-dev)\b|\.[cm]?ts\b/;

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
  /** Whether that command runs compiled TypeScript without source maps. */
  readonly lacksSourceMaps: boolean;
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

function hasSourceMaps({ packages }: ProjectFiles): boolean {
  const configs = [...packages].flatMap((folder) =>
    ['tsconfig.json', 'tsconfig.build.json'].map((name) => path.resolve(folder, name)),
  );
  return configs
    .map((file) => readCompilerOptions(file))
    .some((options) => options.sourceMap || options.inlineSourceMap);
}

function commandToRun(file: string): string {
  return `${isTypeScript(file) ? 'npx tsx' : 'node'} ${/^[\w./-]+$/.test(file) ? file : JSON.stringify(file)}`;
}

/** How the project in the working directory is started. */
export function findStartInfo(project: ProjectFiles): StartInfo {
  const { main, bin, scripts } = readJsonc<PackageJson>('package.json');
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
  const entryPath = [...inScript, ...declared.filter((file) => typeof file === 'string'), ...conventional]
    .map(normalizePath)
    .find((file) => project.files.includes(file) || findSourceFile(file, project));
  const entry = entryPath && findSourceFile(entryPath, project);

  const scriptCommand = scriptName === 'start' ? 'npm start' : scriptName && `npm run ${scriptName}`;
  const command = scriptCommand ?? (entryPath && commandToRun(entryPath));
  const commandLine = script || command;
  const runsCompiled =
    commandLine !== undefined &&
    !RUNS_TYPESCRIPT.test(commandLine) &&
    (entry ? [entry] : project.sources).some(isTypeScript);
  return { entry, command, lacksSourceMaps: runsCompiled && !hasSourceMaps(project) };
}

import path from 'node:path';
import { readSettings } from './read-settings';
import { isTypeScript, stemOf, type Survey } from './survey';
import { compilerOptionsOf } from './tsconfig';

const USUAL_ENTRIES = ['server', 'app', 'main', 'index'].flatMap((name) => [name, `src/${name}`]);
const RUNS_TYPESCRIPT = /\b(tsx|ts-node|ts-node-dev)\b|\.[cm]?ts\b/;

interface Manifest {
  readonly main: unknown;
  readonly bin: unknown;
  readonly scripts: Readonly<Record<string, unknown>> | null;
}

export interface Start {
  /** The source of the file that runs first. */
  readonly entry: string | undefined;
  /** The command that starts the app, if the project tells. */
  readonly command: string | undefined;
  /** Whether that command runs compiled TypeScript that cannot be followed back to its source. */
  readonly lacksSourceMaps: boolean;
}

const normal = (file: string): string => path.posix.normalize(file.replaceAll('\\', '/'));

/** The file that `named` is, even in a folder such as scripts/, or else the one that it is compiled from. */
function sourceOf(named: string, { written, sources }: Survey): string | undefined {
  const stem = stemOf(named);
  const inBuildFolder = stem.slice(stem.indexOf('/') + 1);
  return (
    written.find((file) => [stem, `${stem}/index`].includes(stemOf(file))) ??
    sources.filter((file) => `/${stemOf(file)}`.endsWith(`/${inBuildFolder}`)).sort((a, b) => a.length - b.length)[0]
  );
}

function hasSourceMaps({ packages }: Survey): boolean {
  const configs = [...packages].flatMap((folder) =>
    ['tsconfig.json', 'tsconfig.build.json'].map((name) => path.resolve(folder, name)),
  );
  return configs.map((file) => compilerOptionsOf(file)).some((options) => options.sourceMap || options.inlineSourceMap);
}

function commandToRun(file: string): string {
  return `${isTypeScript(file) ? 'npx tsx' : 'node'} ${/^[\w./-]+$/.test(file) ? file : JSON.stringify(file)}`;
}

/** How the project in the working directory is started. */
export function findStart(survey: Survey): Start {
  const { main, bin, scripts } = readSettings<Manifest>('package.json');
  const scriptName = ['start', 'dev'].find((name) => typeof scripts?.[name] === 'string');
  const script = scriptName ? String(scripts?.[scriptName]) : '';
  // The last word comes first, because preloads and build steps stand before the app.
  const inScript = script
    .split(/[\s"';&|]+/)
    .filter((word) => /[./]/.test(word))
    .reverse();
  const declared = [main, ...(typeof bin === 'string' ? [bin] : Object.values(bin ?? {}))];
  const usual = USUAL_ENTRIES.flatMap((stem) => survey.sources.filter((file) => stemOf(file) === stem));
  const named = [...inScript, ...declared.filter((file) => typeof file === 'string'), ...usual]
    .map(normal)
    .find((file) => survey.files.includes(file) || sourceOf(file, survey));
  const entry = named && sourceOf(named, survey);

  const scriptCommand = scriptName === 'start' ? 'npm start' : scriptName && `npm run ${scriptName}`;
  const command = scriptCommand ?? (named && commandToRun(named));
  const runs = script || command;
  const runsCompiled =
    runs !== undefined && !RUNS_TYPESCRIPT.test(runs) && (entry ? [entry] : survey.sources).some(isTypeScript);
  return { entry, command, lacksSourceMaps: runsCompiled && !hasSourceMaps(survey) };
}

import fs from 'node:fs';
import path from 'node:path';
import { readPackageJson } from '../../base/files';
import { printable } from '../../base/printable';
import { findConfigFile } from '../../config/find';
import { compilePattern, matchName } from '../../analyze/names';
import { groupBy } from '../collections';
import { enablePnp } from '../code/enable-pnp';
import { readModule } from '../code/read-module';
import type { Command } from '../command';
import { pluralize } from '../format';
import { coloursFor, print, printError } from '../output';
import { buildNotes } from './build-notes';
import { chooseGlobs, type SourceGlob } from './choose-globs';
import { chooseLibraries, type LibraryChoice } from './choose-libraries';
import { findJobs, type Job } from './find-jobs';
import { findPackageManager } from './package-manager';
import { scanProject } from './scan-project';
import { findStartInfo } from './start-info';

const SCHEMA = 'node_modules/otel-nocode/schema/nocode.schema.json';

const EVERY_FUNCTION = compilePattern('**');

const FOR_PRODUCTION = '{ "methodName": "**", "minDurationMs": 5 }';

const CONFIG_NAME = 'nocode.config.json';

/** In a workspace, the package is installed some folders up. */
function schemaPath(): string {
  const depth = process.cwd().split(path.sep).length;
  const candidates = Array.from({ length: depth }, (_, up) => `${'../'.repeat(up) || './'}${SCHEMA}`);
  return candidates.find((file) => fs.existsSync(file)) ?? `./${SCHEMA}`;
}

/** What `init` has found out about the project. */
interface Findings {
  readonly globs: readonly SourceGlob[];
  readonly jobs: readonly Job[];
  readonly libraries: LibraryChoice;
  readonly notes: readonly string[];
  /** The command that shows the first traces. */
  readonly next: string;
}

const definition = (path: string, rules: readonly string[]): string => {
  const methods = rules.length > 1 ? `\n      ${rules.join(',\n      ')}\n    ` : rules.join('');
  return `\n    { "path": ${JSON.stringify(path)}, "methods": [${methods}] }`;
};

const jobRule = ({ methodName }: Job): string => `{ "methodName": ${JSON.stringify(methodName)}, "newTrace": true }`;

function starterConfig({ globs, jobs, libraries }: Findings): string {
  const disabled = libraries.unsupported.map(({ name }) => `, { "name": "${name}", "options": { "enabled": false } }`);
  // Of two wildcards the first one serves a call, so the jobs come before `**`.
  const definitions = [
    ...[...groupBy(jobs, ({ file }) => file)].map(([file, inFile]) => definition(file, inFile.map(jobRule))),
    ...globs.map((glob) => definition(glob.path, ['"**"'])),
  ];
  // Under Plug'n'Play the schema is inside a zip file.
  const schema = process.versions.pnp ? '' : `\n  "$schema": "${schemaPath()}",`;
  return `{${schema}
  "libraries": ["auto"${disabled.join('')}],
  "instrumentations": [${definitions.join(',')}${definitions.length > 0 ? '\n  ' : ''}]
}
`;
}

/** Whether the rule `"**"` finds a function in the file. */
function hasFunctions(file: string): boolean {
  return readModule(file, false).declarations.some(
    ({ kind, names }) => kind === 'function' && names.some((name) => matchName(EVERY_FUNCTION, name) !== undefined),
  );
}

function examineProject(): Findings {
  const project = scanProject();
  const manager = findPackageManager();
  const start = findStartInfo(project, manager);
  const filesToTrace = new Set([...project.sources, ...(start.entry ? [start.entry] : [])]);
  const dependencies = [...project.packages].flatMap((folder) =>
    Object.keys(readPackageJson<{ dependencies: object | null }>(folder)?.dependencies ?? {}),
  );
  const libraries = chooseLibraries(dependencies);
  return {
    // `check` refuses a definition that finds no function.
    globs: chooseGlobs(project, filesToTrace).filter(({ files }) => files.some(hasFunctions)),
    jobs: findJobs([...filesToTrace]),
    libraries,
    notes: buildNotes(project, start, libraries.traced),
    next: manager.traced(start.command ?? 'node your-app.js'),
  };
}

function printReport({ globs, jobs, libraries, notes, next }: Findings): void {
  const { bold, cyan, dim, yellow } = coloursFor(1);
  const traced = ['HTTP', ...libraries.traced].join(', ');
  if (globs.length > 0) {
    print(`Wrote ${bold(CONFIG_NAME)}. It traces ${traced}, and every function in:`);
    for (const { path, files } of globs) print(`  ${printable(path)}  ${dim(pluralize(files.length, 'file'))}`);
  } else {
    print(
      `Wrote ${bold(CONFIG_NAME)}. It traces only ${traced}, because no source file with a function was found here.`,
    );
    print('To trace your own, add to "instrumentations": { "path": "src/**/*.js", "methods": ["**"] }');
  }
  if (jobs.length > 0) print('Each run of these jobs gets a trace of its own:');
  for (const { file, methodName } of jobs) print(`  ${printable(methodName)}  ${dim(printable(file))}`);
  for (const { name, installed } of libraries.unsupported) {
    print(`"${name}" is switched off in "libraries", because it does not support ${printable(installed)}.`);
  }
  for (const note of notes) print(yellow(`\n${printable(note)}`));
  for (const name of libraries.loggers)
    print(`\nTo get trace ids into your log lines, add ${cyan(`"${name}"`)} to "libraries".`);
  if (globs.length > 0) {
    print(
      `\nIn production, keep only the calls that are slow or fail. Replace each "**" by:\n  ${cyan(FOR_PRODUCTION)}`,
    );
  }
  print(`\nNext:\n  ${cyan(printable(next))}`);
}

function run(): number {
  // Look for a config in this folder, wherever NOCODE_CONFIG_PATH points.
  const overriding = process.env.NOCODE_CONFIG_PATH;
  delete process.env.NOCODE_CONFIG_PATH;
  const existing = findConfigFile();
  if (existing) {
    printError(`${path.basename(existing)} exists already, and stays as it is. Remove it first to start afresh.`);
    return 1;
  }

  enablePnp();
  const findings = examineProject();
  fs.writeFileSync(CONFIG_NAME, starterConfig(findings), { flag: 'wx' });
  printReport(findings);
  if (overriding && path.resolve(overriding) !== path.resolve(CONFIG_NAME)) {
    printError(`NOCODE_CONFIG_PATH names ${overriding}, which is read instead. Unset it to use the new config.`);
  }
  return 0;
}

export const initCommand: Command = {
  name: 'init',
  summary: 'Write a starter config for the project in this folder',
  usage: '',
  examples: [{ args: '', does: `Find the sources here, and write ${CONFIG_NAME}` }],
  flags: {},
  positionals: { name: 'nothing', min: 0, max: 0 },
  run,
};

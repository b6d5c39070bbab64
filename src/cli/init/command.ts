import fs from 'node:fs';
import path from 'node:path';
import { printable } from '../../base/printable';
import { findConfigFile } from '../../config/find';
import { compilePattern, matchName } from '../../analyze/names';
import { readModule } from '../code/read-module';
import type { Command } from '../command';
import { pluralize } from '../format';
import { coloursFor, print, printError } from '../output';
import { chooseGlobs, type SourceGlob } from './choose-globs';
import { scanProject } from './scan-project';
import { findStartInfo, type StartInfo } from './start-info';

const SCHEMA = 'node_modules/otel-nocode/schema/nocode.schema.json';

const EVERY_FUNCTION = compilePattern('*');

const CONFIG_NAME = 'nocode.config.json';

/** In a workspace, the package is installed some folders up. */
function schemaPath(): string {
  const depth = process.cwd().split(path.sep).length;
  const candidates = Array.from({ length: depth }, (_, up) => `${'../'.repeat(up) || './'}${SCHEMA}`);
  return candidates.find((file) => fs.existsSync(file)) ?? `./${SCHEMA}`;
}

/** The text of a config that traces HTTP and every function at `paths`. */
function starterConfig(paths: readonly string[]): string {
  const definitions = paths.map((glob) => `\n    { "path": ${JSON.stringify(glob)}, "methods": ["*"] }`);
  return `{
  "$schema": "${schemaPath()}",
  "libraries": ["http"],
  "instrumentations": [${definitions.join(',')}${paths.length > 0 ? '\n  ' : ''}]
}
`;
}

/** Whether the rule `"*"` finds a function in the file. */
function hasFunctions(file: string): boolean {
  return readModule(file, false).declarations.some(
    ({ kind, names }) => kind === 'function' && names.some((name) => matchName(EVERY_FUNCTION, name) !== undefined),
  );
}

function printReport(globs: readonly SourceGlob[], { command, lacksSourceMaps }: StartInfo): void {
  const { bold, cyan, dim, yellow } = coloursFor(1);
  if (globs.length > 0) {
    print(`Wrote ${bold(CONFIG_NAME)}. It traces HTTP, and every function in:`);
    for (const { path, files } of globs) print(`  ${printable(path)}  ${dim(pluralize(files.length, 'file'))}`);
  } else {
    print(`Wrote ${bold(CONFIG_NAME)}. It traces only HTTP, because no source file with a function was found here.`);
    print('To trace your own, add to "instrumentations": { "path": "src/**/*.js", "methods": ["*"] }');
  }
  if (lacksSourceMaps) {
    print(yellow('\nCompiled TypeScript is traced through its source maps, and this project makes none.'));
    print(yellow('Set "sourceMap": true in tsconfig.json, and build again.'));
  }
  print(`\nNext:\n  ${cyan(printable(`npx otel-nocode run -- ${command ?? 'node your-app.js'}`))}`);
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

  const project = scanProject();
  const start = findStartInfo(project);
  const filesToTrace = new Set([...project.sources, ...(start.entry ? [start.entry] : [])]);
  // `check` refuses a definition that finds no function.
  const globs = chooseGlobs(project, filesToTrace).filter(({ files }) => files.some(hasFunctions));
  fs.writeFileSync(CONFIG_NAME, starterConfig(globs.map((glob) => glob.path)), { flag: 'wx' });
  printReport(globs, start);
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

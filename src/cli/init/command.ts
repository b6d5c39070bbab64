import fs from 'node:fs';
import path from 'node:path';
import { printable } from '../../base/printable';
import { findConfigFile } from '../../config/find';
import { coloursFor } from '../colour';
import type { Command } from '../command';
import { complain, print } from '../output';
import { counted } from '../traces/format';
import { type Cover, coverFiles } from './cover';
import { hasFunctions } from './has-functions';
import { findStart, type Start } from './start';
import { starterConfig } from './starter-config';
import { surveyProject } from './survey';

const CONFIG_NAME = 'nocode.config.json';

function report(covers: readonly Cover[], { command, lacksSourceMaps }: Start): void {
  const { bold, cyan, dim, yellow } = coloursFor(1);
  if (covers.length > 0) {
    print(`Wrote ${bold(CONFIG_NAME)}. It traces HTTP, and every function in:`);
    for (const { path, files } of covers) print(`  ${printable(path)}  ${dim(counted(files.length, 'file'))}`);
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
  // What matters is the config of this folder, wherever the variable points.
  const overriding = process.env.NOCODE_CONFIG_PATH;
  delete process.env.NOCODE_CONFIG_PATH;
  const existing = findConfigFile();
  if (existing) {
    complain(`${path.basename(existing)} exists already, and stays as it is. Remove it first to start afresh.`);
    return 1;
  }

  const survey = surveyProject();
  const start = findStart(survey);
  const wanted = new Set([...survey.sources, ...(start.entry ? [start.entry] : [])]);
  // `check` refuses a definition that finds no function.
  const covers = coverFiles(survey, wanted).filter(({ files }) => files.some(hasFunctions));
  fs.writeFileSync(CONFIG_NAME, starterConfig(covers.map((cover) => cover.path)), { flag: 'wx' });
  report(covers, start);
  if (overriding && path.resolve(overriding) !== path.resolve(CONFIG_NAME)) {
    complain(`NOCODE_CONFIG_PATH names ${overriding}, which is read instead. Unset it to use the new config.`);
  }
  return 0;
}

export const initCommand: Command = {
  name: 'init',
  summary: 'Write a starter config for the project in this folder',
  usage: '',
  examples: [{ args: '', does: `Find the sources here, and write ${CONFIG_NAME}` }],
  flags: {},
  positionals: { name: 'nothing', least: 0, most: 0 },
  run,
};

import path from 'node:path';
import { findConfigFile } from '../../config/find';
import { loadConfig } from '../../config/load/load-config';
import { type Arguments, type Command, UsageError } from '../command';
import { printError } from '../output';
import { exitWithSignal } from './child';
import { assertWritable } from './output-files';
import { runTraced } from './run-traced';

async function run({ flags, positionals }: Arguments): Promise<number> {
  const { html, json } = flags as Record<string, string | undefined>;
  if (html && json && path.resolve(html) === path.resolve(json)) {
    throw new UsageError('--html and --json name the same file.');
  }
  for (const file of [html, json]) if (file) assertWritable(file);

  const configFile = findConfigFile();
  if (!configFile) {
    printError('there is no nocode.config.json, .yaml or .yml in this folder. "otel-nocode init" writes one.');
    return 1;
  }
  // If the config is usable, the preload reports its problems.
  const { config, problems } = loadConfig(configFile);
  if (!config) {
    for (const { level, message } of problems) if (level !== 'note') printError(message);
    printError('nothing can be traced with this config. Mend it, or start afresh with "otel-nocode init".');
    return 1;
  }

  const { code, signal } = await runTraced({ commandLine: positionals, config, configFile, html, json });
  if (signal) exitWithSignal(signal);
  return code;
}

export const runCommand: Command = {
  name: 'run',
  summary: 'Run a command with tracing on, and show its traces here, with no collector',
  usage: '[--html <file>] [--json <file>] -- <command>',
  examples: [
    { args: '-- npm start', does: 'See each trace as it ends, and a summary on Ctrl-C' },
    { args: '--html traces.html -- node job.js', does: 'Keep a waterfall to open in a browser' },
    { args: '--json spans.json -- npx tsx src/main.ts', does: 'Keep every span for other tools' },
  ],
  flags: {
    html: { value: 'file', summary: 'Write a waterfall page that needs no network' },
    json: { value: 'file', summary: 'Write all spans as OTLP JSON' },
  },
  positionals: { name: 'a command to run, such as "-- npm start"', least: 1, most: Infinity, verbatim: true },
  run,
};

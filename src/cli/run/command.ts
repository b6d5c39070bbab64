import { findConfigFile } from '../../config/find';
import { loadConfig } from '../../config/load/load-config';
import { parseMilliseconds } from '../../config/min-duration';
import { type Arguments, type Command, UsageError } from '../command';
import { printError } from '../output';
import { exitWithSignal } from './child';
import { checkOutputFiles } from './outputs';
import { runTraced } from './run-traced';

export function readMinDuration(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const ms = parseMilliseconds(text);
  if (ms !== undefined) return ms;
  throw new UsageError(`--min-duration needs a number of milliseconds, such as 5 or 0.5, and not "${text}".`);
}

async function run({ flags, positionals }: Arguments): Promise<number> {
  const { html, json, 'min-duration': minDuration } = flags as Record<string, string | undefined>;
  const minDurationMs = readMinDuration(minDuration);
  checkOutputFiles({ html, json });

  const configFile = findConfigFile();
  if (!configFile) {
    printError('there is no nocode.config.json, .yaml or .yml in this folder. "otel-nocode init" writes one.');
    return 1;
  }
  // If the config is usable, the preload reports its problems.
  const { config, problems } = loadConfig(configFile);
  if (!config) {
    for (const { level, message } of problems) if (level !== 'note') printError(message);
    printError('nothing can be traced with this config. Fix it, or start again with "otel-nocode init".');
    return 1;
  }

  const { code, signal } = await runTraced({ commandLine: positionals, config, configFile, minDurationMs, html, json });
  if (signal) exitWithSignal(signal);
  return code;
}

export const runCommand: Command = {
  name: 'run',
  summary: 'Run a command with tracing on, and show its traces here, with no collector',
  usage: '[--min-duration <number>] [--html <file>] [--json <file>] -- <command>',
  examples: [
    { args: '-- npm start', does: 'See each trace as it ends, and a summary on Ctrl-C' },
    { args: '--min-duration 5 -- npm start', does: 'See only the calls that take 5 ms or more, or fail' },
    { args: '--html traces.html -- node job.js', does: 'Keep a page to open in a browser' },
    { args: '--json spans.json -- npx tsx src/main.ts', does: 'Keep every span for other tools' },
  ],
  flags: {
    'min-duration': { value: 'number', summary: 'Give every rule this minDurationMs: shorter calls make no span' },
    html: { value: 'file', summary: 'Write a page with waterfalls and a flame graph, which needs no network' },
    json: { value: 'file', summary: 'Write all spans as OTLP JSON' },
  },
  positionals: { name: 'a command to run, such as "-- npm start"', min: 1, max: Infinity, verbatim: true },
  run,
};

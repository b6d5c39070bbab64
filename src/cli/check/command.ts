import path from 'node:path';
import { printable } from '../../base/printable';
import { findConfigFile } from '../../config/find';
import { loadConfig } from '../../config/load/load-config';
import type { Config, Problem } from '../../config/types';
import { enablePnp } from '../code/enable-pnp';
import type { Arguments, Command } from '../command';
import { groupBy } from '../collections';
import { coloursFor, nameColumnWidth, print } from '../output';
import { pluralize } from '../format';
import { checkConfig } from './check-config';
import type { Findings } from './check-rule';

const NO_CONFIG: Problem = {
  level: 'error',
  place: '',
  message:
    'there is no nocode.config.json, .yaml or .yml in this folder. Run "otel-nocode init" to write one, or name the file.',
};

function printFindings({ problems, matches }: Findings, config: Config | undefined): void {
  const { bold, dim, green, red, yellow } = coloursFor(1);
  const rules = new Map(
    config?.definitions.flatMap((definition) => definition.rules.map((rule) => [rule.place, rule.methodName])),
  );
  for (const [place, found] of groupBy(matches, (match) => match.place)) {
    print(`${bold(printable(rules.get(place) ?? ''))}  ${dim(place)}`);
    const width = nameColumnWidth(found);
    for (const { name, file, line } of found)
      print(`  ${printable(name.padEnd(width))}  ${dim(printable(line ? `${file}:${line}` : file))}`);
  }
  if (matches.length > 0) print('');

  const colours = { error: red, warning: yellow, note: dim };
  for (const { level, message } of problems) print(`${colours[level](level)}: ${printable(message)}`);
  const errors = problems.filter(({ level }) => level === 'error').length;
  const tally = `${pluralize(rules.size, 'rule')}, ${pluralize(matches.length, 'function')}`;
  if (config) print(errors > 0 ? `${red(pluralize(errors, 'error'))}; ${tally}.` : `${green('OK')}: ${tally}.`);
}

function run({ flags, positionals: [named] }: Arguments): number {
  enablePnp();
  const file = named === undefined ? findConfigFile() : path.resolve(named);
  const { config, problems: inFile } =
    file === undefined ? { config: undefined, problems: [NO_CONFIG] } : loadConfig(file);
  const { problems: inCode, matches } = config ? checkConfig(config) : { problems: [], matches: [] };
  const problems = [...inFile, ...inCode].map(({ level, place, message }) => ({ level, place, message }));
  const ok = !problems.some(({ level }) => level === 'error');
  if (flags.json) print(JSON.stringify({ ok, problems, matches }, null, 2));
  else printFindings({ problems, matches }, config);
  return ok ? 0 : 1;
}

export const checkCommand: Command = {
  name: 'check',
  summary: 'Validate the config and show what each rule matches, without running any code',
  usage: '[config] [--json]',
  examples: [
    { args: '', does: 'Check the config that the preload would use; exit 1 on an error' },
    { args: 'deploy/nocode.yaml --json', does: 'Check another file, and print the result as JSON' },
  ],
  flags: { json: { summary: 'Print { ok, problems, matches } as JSON' } },
  positionals: { name: 'a config file', min: 0, max: 1 },
  run,
};

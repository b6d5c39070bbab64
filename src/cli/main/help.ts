import type { Command } from '../command';
import { type Colours, coloursFor } from '../output';

type Entry = readonly [term: string, meaning: string];

const HELP_FLAG: Entry = ['-h, --help', 'Show this help'];

function formatTable(title: string, entries: readonly Entry[], { bold, cyan }: Colours): string {
  const width = Math.max(...entries.map(([term]) => term.length));
  return [bold(title), ...entries.map(([term, meaning]) => `  ${cyan(term.padEnd(width))}  ${meaning}`)].join('\n');
}

function examples(entries: readonly Entry[], { bold, dim }: Colours): string {
  return [bold('Examples:'), ...entries.flatMap(([line, does]) => [dim(`  # ${does}`), `  ${line}`])].join('\n');
}

const exampleEntries = ({ name, examples }: Command): Entry[] =>
  examples.map(({ args, does }) => [`otel-nocode ${name} ${args}`.trim(), does]);

export const formatUsage = ({ name, usage }: Command): string => `otel-nocode ${name} ${usage}`.trim();

export function mainHelp(commands: readonly Command[], descriptor: 1 | 2): string {
  const colours = coloursFor(descriptor);
  const summaries = commands.map(({ name, summary }): Entry => [name, summary]);
  const firstExamples = commands.flatMap((command) => exampleEntries(command).slice(0, 1));
  return [
    'OpenTelemetry spans for any Node.js function, from a config file, without editing the app.',
    `${colours.bold('Usage:')} otel-nocode <command> [flags]`,
    formatTable('Commands:', summaries, colours),
    formatTable('Flags:', [HELP_FLAG, ['-v, --version', 'Show the version']], colours),
    examples(firstExamples, colours),
    'See "otel-nocode <command> --help" for more on a command.',
  ].join('\n\n');
}

export function commandHelp(command: Command): string {
  const colours = coloursFor(1);
  const flags = Object.entries(command.flags).map(([name, { value, summary }]): Entry => [
    value ? `--${name} <${value}>` : `--${name}`,
    summary,
  ]);
  return [
    command.summary,
    `${colours.bold('Usage:')} ${formatUsage(command)}`,
    formatTable('Flags:', [...flags, HELP_FLAG], colours),
    examples(exampleEntries(command), colours),
  ].join('\n\n');
}

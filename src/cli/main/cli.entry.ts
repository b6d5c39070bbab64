#!/usr/bin/env node
import { nearest } from '../../base/nearest';
import { reasonOf } from '../../base/warn';
import { attachCommand } from '../attach/command';
import { checkCommand } from '../check/command';
import { type Command, UsageError } from '../command';
import { initCommand } from '../init/command';
import { listCommand } from '../list/command';
import { print, printError, printStderr } from '../output';
import { runCommand } from '../run/command';
import { commandHelp, formatUsage, mainHelp } from './help';
import { parseArguments } from './parse-arguments';

const COMMANDS: readonly Command[] = [initCommand, runCommand, attachCommand, checkCommand, listCommand];
const USAGE_EXIT_CODE = 2;

function findCommand(name: string): Command {
  const command = COMMANDS.find((candidate) => candidate.name === name);
  if (command) return command;
  const [kind, known] = name.startsWith('-')
    ? ['flag', ['--help', '--version']]
    : ['command', COMMANDS.map((candidate) => candidate.name)];
  throw new UsageError(`there is no ${kind} "${name}". Did you mean "${nearest(name, known)[0]}"?`);
}

function printAndSucceed(text: string): number {
  print(text);
  return 0;
}

async function main([first, ...rest]: readonly string[]): Promise<number> {
  let command: Command | undefined;
  try {
    if (first === undefined) {
      printStderr(mainHelp(COMMANDS, 2));
      return USAGE_EXIT_CODE;
    }
    if (['--version', '-v'].includes(first)) return printAndSucceed(PACKAGE_VERSION);
    if (['--help', '-h', 'help'].includes(first)) {
      return printAndSucceed(rest[0] ? commandHelp(findCommand(rest[0])) : mainHelp(COMMANDS, 1));
    }
    command = findCommand(first);
    const args = parseArguments(command, rest);
    return args.flags.help ? printAndSucceed(commandHelp(command)) : await command.run(args);
  } catch (error) {
    printError(error instanceof UsageError ? error.message : reasonOf(error));
    if (!(error instanceof UsageError)) return 1;
    if (command) printStderr(`Usage: ${formatUsage(command)}`);
    printStderr(`See "otel-nocode ${command ? `${command.name} ` : ''}--help".`);
    return USAGE_EXIT_CODE;
  }
}

void main(process.argv.slice(2)).then((code) => {
  process.exitCode = code;
});

#!/usr/bin/env node
import { nearest } from '../base/nearest';
import { reasonOf } from '../base/warn';
import { checkCommand } from './check/command';
import { listCommand } from './list/command';
import { type Command, UsageError } from './command';
import { commandHelp, toolHelp, usageOf } from './help';
import { initCommand } from './init/command';
import { complain, print, printAside } from './output';
import { parseArguments } from './parse-arguments';
import { runCommand } from './run/command';

const COMMANDS: readonly Command[] = [initCommand, runCommand, checkCommand, listCommand];
const WRONG_USE = 2;

function commandNamed(name: string): Command {
  const command = COMMANDS.find((candidate) => candidate.name === name);
  if (command) return command;
  const [kind, known] = name.startsWith('-')
    ? ['flag', ['--help', '--version']]
    : ['command', COMMANDS.map((candidate) => candidate.name)];
  throw new UsageError(`there is no ${kind} "${name}". Did you mean "${nearest(name, known)[0]}"?`);
}

function show(text: string): number {
  print(text);
  return 0;
}

async function main([first, ...rest]: readonly string[]): Promise<number> {
  let command: Command | undefined;
  try {
    if (first === undefined) {
      printAside(toolHelp(COMMANDS, 2));
      return WRONG_USE;
    }
    if (['--version', '-v'].includes(first)) return show(PACKAGE_VERSION);
    if (['--help', '-h', 'help'].includes(first)) {
      return show(rest[0] ? commandHelp(commandNamed(rest[0])) : toolHelp(COMMANDS, 1));
    }
    command = commandNamed(first);
    const args = parseArguments(command, rest);
    return args.flags.help ? show(commandHelp(command)) : await command.run(args);
  } catch (error) {
    complain(error instanceof UsageError ? error.message : reasonOf(error));
    if (!(error instanceof UsageError)) return 1;
    if (command) printAside(`Usage: ${usageOf(command)}`);
    printAside(`See "otel-nocode ${command ? `${command.name} ` : ''}--help".`);
    return WRONG_USE;
  }
}

void main(process.argv.slice(2)).then((code) => {
  process.exitCode = code;
});

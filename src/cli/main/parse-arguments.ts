import { parseArgs } from 'node:util';
import { nearest } from '../../base/nearest';
import { type Arguments, type Command, type Flag, UsageError } from '../command';

interface FlagToken {
  readonly name: string;
  readonly rawName: string;
  readonly value?: string;
  readonly inlineValue?: boolean;
}

function readFlagValue({ name, rawName, value, inlineValue }: FlagToken, command: Command): string | true {
  const flags = new Map<string, Partial<Flag>>([...Object.entries(command.flags), ['help', {}]]);
  const flag = flags.get(name);
  if (!flag) {
    const [suggestion] = nearest(name, flags.keys());
    throw new UsageError(`${command.name} has no flag "${rawName}". Did you mean "--${suggestion}"?`);
  }
  if (!flag.value) {
    if (value !== undefined) throw new UsageError(`${rawName} takes no value.`);
    return true;
  }
  // In `--html -- node app.js` the value is missing: `--` must not be taken for it.
  if (!value || (!inlineValue && value.startsWith('-'))) throw new UsageError(`${rawName} needs a ${flag.value}.`);
  return value;
}

/** Parses the arguments after the command's name. Throws a UsageError if they are invalid. */
export function parseArguments(command: Command, args: readonly string[]): Arguments {
  const types = Object.entries(command.flags).map(
    ([name, { value }]) => [name, { type: value ? 'string' : 'boolean' }] as const,
  );
  const options = { ...Object.fromEntries(types), help: { type: 'boolean', short: 'h' } } as const;
  const { name, min, max, verbatim } = command.positionals;
  const flags: Record<string, string | true> = {};
  const positionals: string[] = [];

  for (const token of parseArgs({ args: [...args], options, strict: false, tokens: true }).tokens) {
    if (token.kind === 'option') flags[token.name] = readFlagValue(token, command);
    if (token.kind !== 'positional') continue;
    positionals.push(...(verbatim ? args.slice(token.index) : [token.value]));
    if (verbatim) break;
  }

  if (flags.help) return { flags, positionals };
  if (positionals.length < min) throw new UsageError(`${command.name} needs ${name}.`);
  if (positionals.length > max) throw new UsageError(`"${positionals[max]}" is more than ${command.name} takes.`);
  return { flags, positionals };
}

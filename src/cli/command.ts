export interface Flag {
  readonly summary: string;
  /** The name of the flag's value in the help: `file`. A flag without one is a boolean switch. */
  readonly value?: string;
}

export interface Arguments {
  /** The flags that were given, by name: the value, or `true` for a switch. */
  readonly flags: Readonly<Record<string, string | true | undefined>>;
  readonly positionals: readonly string[];
}

export interface Command {
  readonly name: string;
  /** One line, for the list of commands. */
  readonly summary: string;
  /** What follows the name: `[config] [--json]`. */
  readonly usage: string;
  /** `args` is what follows the name. */
  readonly examples: ReadonlyArray<{ readonly args: string; readonly does: string }>;
  /** By name, without the dashes. `--help` needs no entry. */
  readonly flags: Readonly<Record<string, Flag>>;
  readonly positionals: {
    /** What to ask for when there are too few: `a file, a glob or a package`. */
    readonly name: string;
    readonly min: number;
    readonly max: number;
    /** Whether they are another program's command line, so that our flags end at the first of them. */
    readonly verbatim?: boolean;
  };
  /** Returns the exit code. */
  run(args: Arguments): number | Promise<number>;
}

/** Invalid command-line arguments. The message is printed with the usage, and the exit code is 2. */
export class UsageError extends Error {}

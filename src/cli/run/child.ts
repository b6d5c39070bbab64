import type { ChildProcess, SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import os from 'node:os';
import { reasonOf } from '../../base/warn';
import { printError } from '../output';
import { startGroupSignalDetector } from './group-signal-detector';

// Node's own spawn cannot start the .cmd files that npm and its like are on Windows.
const spawn = require('cross-spawn') as (program: string, args: string[], options: SpawnOptions) => ChildProcess;

const FORWARDED_SIGNALS: readonly NodeJS.Signals[] =
  process.platform === 'win32'
    ? ['SIGINT', 'SIGBREAK', 'SIGHUP']
    : ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2'];

export interface ExitStatus {
  /** The exit code as a shell reports it: 128 plus the signal's number after a signal. */
  readonly code: number;
  readonly signal: NodeJS.Signals | null;
  readonly started: boolean;
}

function reportSpawnError(program: string, error: unknown): ExitStatus {
  const { code } = error as NodeJS.ErrnoException;
  const reasons: Record<string, string> = { ENOENT: 'there is no such command', EACCES: 'it is not executable' };
  const remedy = /\.[cm]?[jt]s$/.test(program)
    ? `To run a script, write: otel-nocode run -- node ${program}`
    : 'Give the program and each of its arguments as separate words after "--".';
  printError(`cannot start "${program}": ${reasons[code ?? ''] ?? reasonOf(error)}. ${remedy}`);
  return { code: code === 'ENOENT' ? 127 : 126, signal: null, started: false };
}

/**
 * Runs the command with inherited stdio, and forwards the signals that it did not receive itself. The listeners stay
 * afterwards, so that a second Ctrl-C does not interrupt the summary and the output files.
 */
export async function runChild(
  [program = '', ...args]: readonly string[],
  env: NodeJS.ProcessEnv,
): Promise<ExitStatus> {
  const groupSignals = startGroupSignalDetector();
  let child: ChildProcess | undefined;
  for (const signal of FORWARDED_SIGNALS) {
    process.on(signal, async () => (await groupSignals.wasSentToGroup(signal)) || child?.kill(signal));
  }
  try {
    child = spawn(program, args, { env, stdio: 'inherit' });
    const [code, signal] = (await once(child, 'exit')) as [number, null] | [null, NodeJS.Signals];
    return { code: signal ? 128 + os.constants.signals[signal] : code, signal, started: true };
  } catch (error) {
    return reportSpawnError(program, error);
  } finally {
    child = undefined;
    groupSignals.stop();
  }
}

/** Kills this process with the signal that killed the child, so that a shell loop stops as it would without us. */
export function exitWithSignal(signal: NodeJS.Signals): void {
  if (process.platform === 'win32') return;
  // Removing the last listener restores the default action, even for a signal that Node ignores, such as SIGPIPE.
  if (signal !== 'SIGKILL') process.on(signal, () => {}).removeAllListeners(signal);
  process.kill(process.pid, signal);
}

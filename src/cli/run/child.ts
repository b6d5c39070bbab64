import type { ChildProcess, SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import os from 'node:os';
import { reasonOf } from '../../base/warn';
import { complain } from '../output';
import { startGroupWitness } from './group-witness';

// Node's own spawn cannot start the .cmd files that npm and its like are on Windows.
const spawn = require('cross-spawn') as (program: string, args: string[], options: SpawnOptions) => ChildProcess;

const PASSED_ON: readonly NodeJS.Signals[] =
  process.platform === 'win32'
    ? ['SIGINT', 'SIGBREAK', 'SIGHUP']
    : ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR1', 'SIGUSR2'];

export interface Ending {
  /** As a shell would give it. */
  readonly code: number;
  readonly signal: NodeJS.Signals | null;
  readonly started: boolean;
}

function failToStart(program: string, error: unknown): Ending {
  const { code } = error as NodeJS.ErrnoException;
  const reasons: Record<string, string> = { ENOENT: 'there is no such command', EACCES: 'it is not executable' };
  const remedy = /\.[cm]?[jt]s$/.test(program)
    ? `To run a script, write: otel-nocode run -- node ${program}`
    : 'Give the program and each of its arguments as separate words after "--".';
  complain(`cannot start "${program}": ${reasons[code ?? ''] ?? reasonOf(error)}. ${remedy}`);
  return { code: code === 'ENOENT' ? 127 : 126, signal: null, started: false };
}

/**
 * Runs the command on our standard streams, and passes on the signals that reach only us.
 * The listeners stay afterwards, so that a second Ctrl-C does not cost the summary and the files.
 */
export async function runChild([program = '', ...args]: readonly string[], env: NodeJS.ProcessEnv): Promise<Ending> {
  const witness = startGroupWitness();
  let child: ChildProcess | undefined;
  for (const signal of PASSED_ON) {
    process.on(signal, async () => (await witness.saw(signal)) || child?.kill(signal));
  }
  try {
    child = spawn(program, args, { env, stdio: 'inherit' });
    const [code, signal] = (await once(child, 'exit')) as [number, null] | [null, NodeJS.Signals];
    return { code: signal ? 128 + os.constants.signals[signal] : code, signal, started: true };
  } catch (error) {
    return failToStart(program, error);
  } finally {
    child = undefined;
    witness.dismiss();
  }
}

/** Dies of the signal that the command died of, so that a shell's loop stops as it would without us. */
export function dieOf(signal: NodeJS.Signals): void {
  if (process.platform === 'win32') return;
  // Taking off the last listener restores the default action, also for a signal that Node ignores, such as SIGPIPE.
  if (signal !== 'SIGKILL') process.on(signal, () => {}).removeAllListeners(signal);
  process.kill(process.pid, signal);
}

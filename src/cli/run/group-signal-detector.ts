// Ctrl-C signals the whole process group, including the child, while `kill PID` signals only us. Node cannot tell them
// apart. So an idle `cat` runs in the group as a sentinel: if it still echoes after a signal, only we got it.
import { spawn } from 'node:child_process';
import tty from 'node:tty';

/** npx forwards a Ctrl-C that we already received. Within this time, the same signal counts as a duplicate. */
const DUPLICATE_SIGNAL_MS = 500;

export interface GroupSignalDetector {
  /** Whether the signal that we just received also went to the child. */
  wasSentToGroup(signal: NodeJS.Signals): Promise<boolean>;
  stop(): void;
}

interface Sentinel extends GroupSignalDetector {
  /** Resolves to the signal that killed it, or to `null` if there was none or it never started. */
  readonly exited: Promise<NodeJS.Signals | null>;
}

/** The fallback without `cat`, as on Windows: these signals most likely come from the keyboard. */
const isFromKeyboard = (signal: NodeJS.Signals): boolean =>
  ['SIGINT', 'SIGBREAK'].includes(signal) && (process.platform === 'win32' || tty.isatty(0));

function startSentinel(): Sentinel {
  const cat = spawn('/bin/cat', { stdio: ['pipe', 'pipe', 'ignore'] });
  const exited = new Promise<NodeJS.Signals | null>((resolve) => {
    cat.on('exit', (_code, signal) => resolve(signal)).on('error', () => resolve(null));
  });
  // Writing to a dead sentinel fails. `exited` gives the answer then.
  cat.stdin.on('error', () => {});
  return {
    exited,
    wasSentToGroup: (signal) =>
      new Promise((resolve) => {
        void exited.then((exitSignal) => resolve(exitSignal ? exitSignal === signal : isFromKeyboard(signal)));
        cat.stdout.once('data', () => resolve(false));
        cat.stdin.write('?');
      }),
    stop: () => void cat.stdin.end(),
  };
}

export function startGroupSignalDetector(): GroupSignalDetector {
  let cat: Sentinel;
  let stopped = false;
  function respawn(): void {
    if (stopped) return;
    cat = startSentinel();
    void cat.exited.then((exitSignal) => exitSignal && setTimeout(respawn, DUPLICATE_SIGNAL_MS).unref());
  }
  respawn();
  return {
    wasSentToGroup: (signal) => cat.wasSentToGroup(signal),
    stop() {
      stopped = true;
      cat.stop();
    },
  };
}

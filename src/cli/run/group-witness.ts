// Ctrl-C signals the whole process group, the command included, while `kill PID` signals us alone. Node does not say
// which it was. So an idle `cat` stands in the group: if it still echoes after a signal, that signal was ours alone.
import { spawn } from 'node:child_process';
import tty from 'node:tty';

/** npx passes on a Ctrl-C that we have had already. For this long, the same signal counts as that echo. */
const ECHO_MS = 500;

export interface GroupWitness {
  /** Whether the signal that we have just had went to the command too. */
  saw(signal: NodeJS.Signals): Promise<boolean>;
  dismiss(): void;
}

interface Cat extends GroupWitness {
  /** Gives the signal that killed it, and nothing if it never started. */
  readonly ended: Promise<NodeJS.Signals | null>;
}

/** Without a witness, as on Windows, a keyboard is the likeliest source of these. */
const isFromKeyboard = (signal: NodeJS.Signals): boolean =>
  ['SIGINT', 'SIGBREAK'].includes(signal) && (process.platform === 'win32' || tty.isatty(0));

function startCat(): Cat {
  const cat = spawn('/bin/cat', { stdio: ['pipe', 'pipe', 'ignore'] });
  const ended = new Promise<NodeJS.Signals | null>((resolve) => {
    cat.on('exit', (_code, signal) => resolve(signal)).on('error', () => resolve(null));
  });
  // A write to a dead witness fails, and `ended` has the answer.
  cat.stdin.on('error', () => {});
  return {
    ended,
    saw: (signal) =>
      new Promise((resolve) => {
        void ended.then((killer) => resolve(killer ? killer === signal : isFromKeyboard(signal)));
        cat.stdout.once('data', () => resolve(false));
        cat.stdin.write('?');
      }),
    dismiss: () => void cat.stdin.end(),
  };
}

export function startGroupWitness(): GroupWitness {
  let cat: Cat;
  let dismissed = false;
  function replace(): void {
    if (dismissed) return;
    cat = startCat();
    void cat.ended.then((killer) => killer && setTimeout(replace, ECHO_MS).unref());
  }
  replace();
  return {
    saw: (signal) => cat.saw(signal),
    dismiss() {
      dismissed = true;
      cat.dismiss();
    },
  };
}

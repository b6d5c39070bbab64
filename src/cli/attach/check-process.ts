// Everything that must hold before a process gets a signal. SIGUSR1 kills whatever is not ready for it.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { readText, statOf } from '../../base/files';
import { ellipsize } from '../output';
import { ProcEntry } from './proc';

/** Why `attach` cannot go on, and what to do. The exit code is 1. */
export class AttachError extends Error {
  constructor(
    message: string,
    /** Lines to print below the message. */
    readonly details: readonly string[] = [],
  ) {
    super(message);
  }
}

export const anotherAttach = (pid: number): AttachError =>
  new AttachError(`another attach is at work in process ${pid}. Wait for it to leave, or end it with Ctrl-C.`);

export interface NodeProcess {
  readonly proc: ProcEntry;
  readonly pid: number;
  readonly version: string;
  readonly cwd: string;
  /** Where its inspector would listen, as far as its flags show. */
  readonly inspector: { readonly host: string; readonly port: number; readonly opensAtStart: boolean };
}

const MIN_NODE = [20, 19] as const;
const DEFAULT_INSPECTOR = { host: '127.0.0.1', port: 9229 };
const PACKAGE_MANAGER = /^(npm|npx|yarn|pnpm)(\s|$)|\/(npm|npx|yarn|pnpm|corepack)(-cli)?(\.[cm]?js)?$/;

export const isLoopback = (host: string): boolean => /^(localhost|127(\.\d+){3}|::1|::ffff:7f\w\w:\w+)$/.test(host);

export const commandLineOf = (proc: ProcEntry): string => {
  const [program = '', ...args] = proc.args();
  return ellipsize([path.isAbsolute(program) ? path.basename(program) : program, ...args].join(' ').trim(), 100);
};

/** A line for each Node process below `proc`. */
export function nodeProcessesBelow(proc: ProcEntry): string[] {
  const isNode = (entry: ProcEntry): boolean => entry.pid !== process.pid && entry.nodeVersion() !== undefined;
  return proc
    .descendants()
    .filter(isNode)
    .map((entry) => `  ${entry.pid}  ${commandLineOf(entry)}`);
}

function refuseWithChildren(proc: ProcEntry, problem: string, remedy: string): never {
  const below = nodeProcessesBelow(proc);
  throw new AttachError(
    `${problem} ${below.length > 0 ? 'Attach to one of the Node processes below it:' : remedy}`,
    below,
  );
}

/** In the order in which they override each other. */
function flagsOf(proc: ProcEntry): string {
  const own = proc.args().slice(1).join(' ');
  const files = [...own.matchAll(/--env-file(?:-if-exists)?[= ](\S+)/g)].map(([, file]) => file as string);
  const fromFiles = files.map(
    (file) =>
      /^\s*(?:export\s+)?NODE_OPTIONS\s*=(.*)/m.exec(readText(path.resolve(proc.pathOf('cwd'), file)) ?? '')?.[1],
  );
  return ` ${proc.variable('NODE_OPTIONS') ?? fromFiles.join(' ')} ${own} `
    .replace(/["']/g, ' ')
    .replace(/\s+/g, ' ')
    .replaceAll('= ', '=');
}

function inspectorAddressIn(flags: string): NodeProcess['inspector'] {
  let address = DEFAULT_INSPECTOR;
  for (const [, value = ''] of flags.matchAll(
    / --(?:(?:inspect|debug)[-_]port[= ]|inspect(?:[-_]brk|[-_]wait)?=)(\S+)/g,
  )) {
    const [, host, port] = /^\d+$/.test(value)
      ? [value, undefined, value]
      : (/^\[?(.*?)\]?(?::(\d+))?$/.exec(value) ?? []);
    address = { host: host || address.host, port: port === undefined ? address.port : Number(port) };
  }
  return { ...address, opensAtStart: / --inspect([-_]brk|[-_]wait)?[= ]/.test(flags) };
}

function checkOwner(proc: ProcEntry): void {
  const { pid } = proc;
  if (!proc.isAlive()) throw new AttachError(`there is no process ${pid}. "pgrep -a node" lists the Node processes.`);
  const group = proc.status('Tgid');
  if (group !== String(pid)) throw new AttachError(`${pid} is a thread of process ${group}. Attach to ${group}.`);
  const uid = proc.status('Uid')?.split(/\s+/)[1];
  if (uid !== new ProcEntry('self', proc.root).status('Uid')?.split(/\s+/)[1]) {
    throw new AttachError(
      `process ${pid} belongs to another user (uid ${uid}). Run attach as that user: sudo -u '#${uid}' otel-nocode attach ${pid} …`,
    );
  }
  if (proc.link('exe') === undefined) {
    throw new AttachError(
      `Linux does not let us look at process ${pid}, as happens after it has changed its user or has been given capabilities. Use the preload for it.`,
    );
  }
}

/** The agent is loaded by its path, and connects back through loopback. */
function checkNamespaces(proc: ProcEntry, agentFile: string): void {
  const remedy = 'Run attach inside its container, as with "docker exec" or "kubectl exec".';
  if (proc.link('ns/net') !== new ProcEntry('self', proc.root).link('ns/net'))
    throw new AttachError(`process ${proc.pid} has a network of its own. ${remedy}`);
  const [ours, theirs] = [agentFile, proc.pathOf(`root${agentFile}`)].map(statOf);
  if (!theirs || theirs.ino !== ours?.ino) {
    throw new AttachError(
      `process ${proc.pid} has a file system of its own, in which ${path.dirname(agentFile)} is not visible. ${remedy}`,
    );
  }
}

/** Check this again right before the signal. */
export function checkReadyForSignal(proc: ProcEntry): void {
  const { pid } = proc;
  if (/^t/i.test(proc.status('State') ?? ''))
    throw new AttachError(`process ${pid} is stopped. Let it go on with "kill -CONT ${pid}", and attach again.`);
  const caught = BigInt(`0x${proc.status('SigCgt') ?? 0}`);
  if ((caught >> BigInt(os.constants.signals.SIGUSR1 - 1)) & 1n) return;
  throw new AttachError(
    `process ${pid} does not handle SIGUSR1, which opens the inspector, so it got no signal. If it has only just started, try again. ` +
      'Otherwise it runs with --disable-sigusr1, or has removed a SIGUSR1 listener of its own: restart it without that, or with the preload.',
  );
}

export function checkProcess(proc: ProcEntry, agentFile: string): NodeProcess {
  const pid = proc.pid as number;
  checkOwner(proc);
  const version = proc.nodeVersion();
  const what = `process ${pid} (${commandLineOf(proc)})`;
  if (version === undefined)
    refuseWithChildren(proc, `${what} is not Node.`, '"pgrep -a node" lists the Node processes.');
  if (
    proc
      .args()
      .slice(0, 2)
      .some((arg) => PACKAGE_MANAGER.test(arg))
  )
    refuseWithChildren(proc, `${what} is a package manager.`, 'Attach to the app, once it has started.');
  if (proc.descendants().some((entry) => entry.status('PPid') === String(pid) && entry.variable('NODE_UNIQUE_ID')))
    refuseWithChildren(proc, `${what} is the primary of a cluster.`, 'Attach to one of its workers.');
  const [major = 0, minor = 0] = version.split('.').map(Number);
  if ((major - MIN_NODE[0] || minor - MIN_NODE[1]) < 0 || major === 21 || (major === 22 && minor < 3))
    throw new AttachError(`${what} runs Node ${version}, and attach needs 20.19, or 22.3 or later. Upgrade its Node.`);
  checkNamespaces(proc, agentFile);

  const flags = flagsOf(proc);
  if (/ --(experimental[-_])?permission /.test(flags))
    throw new AttachError(`${what} runs under Node's permission model, which keeps us out. Use the preload for it.`);
  if (/ --inspect[-_]publish[-_]uid[= ]stderr /.test(flags))
    throw new AttachError(
      `${what} hides the address of its inspector. Restart it without --inspect-publish-uid, or with the preload.`,
    );
  const inspector = inspectorAddressIn(flags);
  if (!isLoopback(inspector.host)) {
    throw new AttachError(
      `the inspector of process ${pid} would listen on ${inspector.host}, where other machines could run code in it. ` +
        `Restart it with --inspect-port=127.0.0.1:${inspector.port}, or with the preload.`,
    );
  }
  const cwd = fs.readlinkSync(proc.pathOf('cwd')).replace(/ \(deleted\)$/, '');
  return { proc, pid, version, cwd, inspector };
}

// What Linux tells of a process in /proc.
import fs from 'node:fs';
import path from 'node:path';
import { readText, unlessFails } from '../../base/files';

export interface TcpSocket {
  /** Its descriptor in the process, unless it is another's. */
  readonly fd: string | undefined;
  readonly host: string;
  readonly port: number;
  readonly state: 'listening' | 'connected' | 'other';
}

const STATES: Readonly<Record<string, TcpSocket['state']>> = { '0A': 'listening', '01': 'connected' };
const VERSION_MARK = 'node.js/v';
const CHUNK_BYTES = 4 * 2 ** 20;

const byNumber = (a: string, b: string): number => Number(a) - Number(b);

/** The kernel prints an address as 32-bit words in the machine's own byte order. */
function addressOf(hex: string): string {
  const words = Uint32Array.from(hex.match(/.{8}/g) ?? [], (word) => parseInt(word, 16));
  const bytes = Buffer.from(words.buffer);
  if (bytes.length === 4) return bytes.join('.');
  return new URL(`http://[${bytes.toString('hex').replace(/(.{4})(?!$)/g, '$1:')}]`).hostname.slice(1, -1);
}

/** Node's binary has its version in the text of its inspector. Running it to ask would run an unknown program. */
function versionIn(binary: string): string | undefined {
  const descriptor = fs.openSync(binary, 'r');
  try {
    const chunk = Buffer.alloc(CHUNK_BYTES);
    for (let position = 0; ; position += CHUNK_BYTES - 64) {
      const bytes = chunk.subarray(0, fs.readSync(descriptor, chunk, 0, CHUNK_BYTES, position));
      for (let at = bytes.indexOf(VERSION_MARK); at >= 0; at = bytes.indexOf(VERSION_MARK, at + 1)) {
        const version = /^\d+\.\d+\.\d+(?=\D)/.exec(bytes.toString('latin1', at + VERSION_MARK.length, at + 32));
        if (version) return version[0];
      }
      if (bytes.length < CHUNK_BYTES) return undefined;
    }
  } finally {
    fs.closeSync(descriptor);
  }
}

export class ProcEntry {
  constructor(
    readonly pid: number | 'self',
    readonly root = '/proc',
  ) {}

  pathOf(name: string): string {
    return path.join(this.root, String(this.pid), name);
  }

  link(name: string): string | undefined {
    return unlessFails(() => fs.readlinkSync(this.pathOf(name)));
  }

  private list(name: string): string[] {
    return unlessFails(() => fs.readdirSync(this.pathOf(name))) ?? [];
  }

  /** A field of `status`, as it is now. */
  status(field: string): string | undefined {
    return new RegExp(`^${field}:\\s*(.*)`, 'm').exec(readText(this.pathOf('status')) ?? '')?.[1];
  }

  isAlive(): boolean {
    return /^[^ZX]/.test(this.status('State') ?? '');
  }

  /** Setting `process.title` overwrites these. */
  args(): string[] {
    return (readText(this.pathOf('cmdline')) ?? '').split('\0').filter(Boolean);
  }

  /** As it was when the process started. */
  variable(name: string): string | undefined {
    const entries = (readText(this.pathOf('environ')) ?? '').split('\0');
    return entries.find((entry) => entry.startsWith(`${name}=`))?.slice(name.length + 1);
  }

  /** Nothing if it is not Node. Distributions build Node as a small program and a shared library. */
  nodeVersion(): string | undefined {
    const library = /\/.*\/libnode\.so[.\d]*/.exec(readText(this.pathOf('maps')) ?? '')?.[0];
    return unlessFails(() => versionIn(library ? this.pathOf(`root${library}`) : this.pathOf('exe')));
  }

  descendants(): ProcEntry[] {
    const pids = (unlessFails(() => fs.readdirSync(this.root)) ?? []).filter((name) => /^\d+$/.test(name));
    const all = pids.map((pid) => new ProcEntry(Number(pid), this.root));
    const parents = new Map(all.map((entry) => [entry, Number(entry.status('PPid'))]));
    const found: ProcEntry[] = [this];
    for (const { pid } of found) found.push(...all.filter((entry) => parents.get(entry) === pid));
    return found.slice(1);
  }

  private descriptors(): Map<string | undefined, string> {
    return new Map(this.list('fd').map((fd) => [this.link(`fd/${fd}`), fd]));
  }

  /** All TCP sockets of its network namespace. */
  sockets(): TcpSocket[] {
    const descriptors = this.descriptors();
    const rows = ['tcp', 'tcp6'].flatMap((table) =>
      (readText(this.pathOf(`net/${table}`)) ?? '').split('\n').slice(1, -1),
    );
    return rows.map((row) => {
      const [, local = '', , state = '', , , , , , inode] = row.trim().split(/\s+/);
      const [address = '', port = ''] = local.split(':');
      const fd = descriptors.get(`socket:[${inode}]`);
      return { fd, host: addressOf(address), port: parseInt(port, 16), state: STATES[state] ?? 'other' };
    });
  }

  /** By the descriptor of each event loop, oldest first: the descriptors that it watches. */
  eventLoops(): Map<string, string[]> {
    const polls = this.list('fd').filter((fd) => this.link(`fd/${fd}`) === 'anon_inode:[eventpoll]');
    const watchedBy = (fd: string): string[] =>
      readText(this.pathOf(`fdinfo/${fd}`))?.match(/(?<=^tfd:\s+)\d+/gm) ?? [];
    return new Map(polls.sort(byNumber).map((fd) => [fd, watchedBy(fd)]));
  }

  /** A count that goes up when Node's own handler gets SIGUSR1. That wakes a thread which blocks every signal. */
  signalThreadWakeUps(): string | undefined {
    const threads = this.list('task')
      .sort(byNumber)
      .map((id) => new ProcEntry(Number(id), this.pathOf('task')));
    return threads.find((thread) => thread.status('SigBlk')?.startsWith('fffffff'))?.status('voluntary_ctxt_switches');
  }
}

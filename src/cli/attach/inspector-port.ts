// Opens the inspector of a process, and finds its port among the process's own sockets.
import { once } from 'node:events';
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { printStderr } from '../output';
import { AttachError, type NodeProcess, checkReadyForSignal, isLoopback } from './check-process';
import type { ProcEntry, TcpSocket } from './proc';

const POLL_MS = 5;
const PROBE_TIMEOUT_MS = 2000;
/** A process that is free to act has opened its inspector by then. */
const EXPECTED_MS = 2000;
const BLOCKED_TIMEOUT_MS = 60_000;
/** Node makes the loops of V8's platform, of tracing and of the main thread as it starts. */
const STARTUP_LOOPS = 3;

export interface InspectorPort {
  readonly socket: TcpSocket;
  readonly url: string;
  readonly wasOpen: boolean;
}

export const ownListeners = (proc: ProcEntry): TcpSocket[] =>
  proc.sockets().filter(({ fd, state }) => state === 'listening' && fd !== undefined);

/** The inspector's WebSocket URL, or nothing if something else listens there. */
async function debuggerUrl({ host, port }: TcpSocket): Promise<string | undefined> {
  const address = { '0.0.0.0': '127.0.0.1', '::': '[::1]' }[host] ?? (host.includes(':') ? `[${host}]` : host);
  try {
    const options = { agent: false, signal: AbortSignal.timeout(PROBE_TIMEOUT_MS) };
    const request = http.get(`http://${address}:${port}/json/list`, options);
    const [response] = (await once(request, 'response')) as [http.IncomingMessage];
    const body = Buffer.concat(await response.toArray()).toString();
    const [{ id, type }] = JSON.parse(body) as [{ id: string; type: string }];
    return type === 'node' ? `ws://${address}:${port}/${encodeURIComponent(id)}` : undefined;
  } catch {
    return undefined;
  }
}

export function exposedInspector({ pid }: NodeProcess, { host, port }: TcpSocket, outcome: string): AttachError {
  return new AttachError(
    `the inspector of process ${pid} listens on ${host}, port ${port}, where other machines could run code in it. ` +
      `${outcome} Restart the process with --inspect-port=127.0.0.1:0, or with the preload.`,
  );
}

/** The main thread's loop is among them. */
const startupLoops = (proc: ProcEntry): string[] => [...proc.eventLoops().keys()].slice(0, STARTUP_LOOPS);

/** The inspector has an event loop of its own, so the app's servers get no request from us. */
function listenersOutside(proc: ProcEntry, loops: readonly string[]): TcpSocket[] {
  const [listeners, watched] = [ownListeners(proc), proc.eventLoops()];
  const ofApp = new Set(loops.flatMap((loop) => watched.get(loop) ?? []));
  return listeners.filter(({ fd }) => !ofApp.has(fd as string));
}

/** An inspector that is open already. It is refused if it is exposed or in use. */
async function findOpen(
  target: NodeProcess,
  isLikely: (socket: TcpSocket) => boolean,
): Promise<InspectorPort | undefined> {
  const { proc, pid } = target;
  for (const socket of listenersOutside(proc, startupLoops(proc)).filter(isLikely)) {
    const isClient = ({ fd, port, state }: TcpSocket): boolean =>
      fd !== undefined && port === socket.port && state === 'connected';
    const hasClient = proc.sockets().some(isClient);
    const url = await debuggerUrl(socket);
    if (url === undefined) continue;
    if (!isLoopback(socket.host)) throw exposedInspector(target, socket, 'It was open before, and stays so.');
    if (hasClient) throw new AttachError(`a debugger is connected to process ${pid}. Disconnect it, and attach again.`);
    return { socket, url, wasOpen: true };
  }
  return undefined;
}

function checkPortIsFree({ proc, pid, inspector }: NodeProcess): void {
  const hosts = [inspector.host.replace('localhost', '127.0.0.1'), '0.0.0.0', '::'];
  const isTaken = proc
    .sockets()
    .some(({ host, port, state }) => state === 'listening' && port === inspector.port && hosts.includes(host));
  if (!isTaken) return;
  throw new AttachError(
    `the inspector of process ${pid} cannot open, because port ${inspector.port} is taken. ` +
      '"ss -ltnp" shows by whom. Free the port, or start the app with --inspect-port=0.',
  );
}

/** Sends the signal. Gives a function that looks for the socket that it opens. */
function signal({ proc, pid }: NodeProcess): () => Promise<InspectorPort | undefined> {
  const loops = startupLoops(proc);
  const oldPorts = new Set(ownListeners(proc).map(({ port }) => port));
  checkReadyForSignal(proc);
  process.kill(pid, 'SIGUSR1');
  return async () => {
    if (!proc.isAlive()) throw new AttachError(`process ${pid} has ended.`);
    for (const socket of listenersOutside(proc, loops)) {
      const url = oldPorts.has(socket.port) ? undefined : await debuggerUrl(socket);
      if (url) return { socket, url, wasOpen: false };
    }
    return undefined;
  };
}

async function poll<T>(find: () => Promise<T | undefined>, ms: number, abort?: AbortSignal): Promise<T | undefined> {
  const start = performance.now();
  for (let waited = 0; ; waited = performance.now() - start) {
    const found = await find();
    if (found || waited > ms || abort?.aborted) return found;
    await sleep(Math.max(POLL_MS, Math.min(waited / 10, 100)));
  }
}

/** `abort` ends the wait for a process that is blocked. */
export async function openInspector(target: NodeProcess, abort: AbortSignal): Promise<InspectorPort> {
  const { proc, pid, inspector } = target;
  const open = await findOpen(target, ({ port }) => inspector.opensAtStart || port === inspector.port);
  if (open) return open;
  checkPortIsFree(target);

  const wakeUps = proc.signalThreadWakeUps();
  const findNew = signal(target);
  // The signal changes nothing if the app has opened the inspector itself.
  const found = (await poll(findNew, EXPECTED_MS)) ?? (await findOpen(target, () => true));
  if (found) return found;
  if (wakeUps !== undefined && wakeUps === proc.signalThreadWakeUps()) {
    throw new AttachError(
      `the inspector of process ${pid} did not open, because the app has a SIGUSR1 handler of its own, which has got the signal. ` +
        'Start the app with --inspect=127.0.0.1:0, or with the preload.',
    );
  }
  // To go now would leave the port open later.
  printStderr(`Waiting for process ${pid}, which seems to be blocked in a synchronous call.`);
  const late = await poll(findNew, BLOCKED_TIMEOUT_MS, abort);
  if (late) return late;
  throw new AttachError(
    `the inspector of process ${pid} did not open. If its standard error says that the port is in use, free that port. ` +
      'If the process is blocked, its inspector opens when it goes on, and then stays open until it restarts.',
  );
}

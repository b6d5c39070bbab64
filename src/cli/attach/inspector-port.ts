// Opens the inspector of a process, and finds its port among the process's own sockets.
import { setTimeout as sleep } from 'node:timers/promises';
import { AttachError, type NodeProcess, checkReadyForSignal, isLoopback } from './check-process';
import type { ProcEntry, TcpSocket } from './proc';

const OPEN_TIMEOUT_MS = 5000;
const POLL_MS = 5;
/** Node makes the loops of V8's platform, of tracing and of the main thread as it starts. */
const STARTUP_LOOPS = 3;

/** The listening sockets that may be the inspector's. It has an event loop of its own, so the app's servers are not among them. */
export function candidatePorts(proc: ProcEntry): TcpSocket[] {
  const watched = new Set(proc.eventLoops().slice(STARTUP_LOOPS).flat());
  return proc.sockets().filter(({ fd, state }) => state === 'listening' && fd !== undefined && watched.has(fd));
}

export function refuseExposed({ pid }: NodeProcess, { host, port }: TcpSocket, outcome: string): AttachError {
  return new AttachError(
    `the inspector of process ${pid} listens on ${host}, port ${port}, where other machines could run code in it. ${outcome} ` +
      'Restart the process with --inspect-port=127.0.0.1:0, or with the preload.',
  );
}

/** Refuses an inspector that was open before, if it is exposed or in use. */
export function checkOpenInspector(target: NodeProcess, socket: TcpSocket): void {
  if (!isLoopback(socket.host)) throw refuseExposed(target, socket, 'It was open before, and stays so.');
  const isClient = ({ fd, port, state }: TcpSocket): boolean =>
    fd !== undefined && port === socket.port && state === 'connected';
  if (target.proc.sockets().some(isClient))
    throw new AttachError(`a debugger is connected to process ${target.pid}. Disconnect it, and attach again.`);
}

function checkPortIsFree({ proc, pid, inspector }: NodeProcess): void {
  const takes = ({ host, port, state }: TcpSocket): boolean =>
    state === 'listening' && port === inspector.port && [inspector.host, '0.0.0.0', '::'].includes(host);
  if (!proc.sockets().some(takes)) return;
  throw new AttachError(
    `the inspector of process ${pid} cannot open, because port ${inspector.port} is taken. ` +
      `"ss -ltnp" shows by whom. Free the port, or start the app with --inspect-port=0.`,
  );
}

/** Sends the signal, and gives the socket that appears. */
export async function openInspector(target: NodeProcess): Promise<TcpSocket> {
  const { proc, pid } = target;
  checkPortIsFree(target);
  const before = new Set(candidatePorts(proc).map(({ port }) => port));
  checkReadyForSignal(proc);
  process.kill(pid, 'SIGUSR1');
  for (const deadline = performance.now() + OPEN_TIMEOUT_MS; performance.now() < deadline; await sleep(POLL_MS)) {
    if (!proc.isAlive()) throw new AttachError(`process ${pid} has ended.`);
    const opened = candidatePorts(proc).find(({ port }) => !before.has(port));
    if (opened) return opened;
  }
  throw new AttachError(
    `the inspector of process ${pid} did not open within ${OPEN_TIMEOUT_MS / 1000} seconds of SIGUSR1. Most likely the app has a ` +
      'handler of its own for that signal: start it with --inspect=127.0.0.1:0, or with the preload.',
  );
}

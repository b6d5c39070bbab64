// The way in: one evaluation through the inspector loads the agent, and closes the port behind it.
import { once } from 'node:events';
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type WebSocket from 'ws';
import type { AgentOptions } from '../../attach/protocol';
import { reasonOf } from '../../base/warn';
import { AttachError, type NodeProcess, isLoopback } from './check-process';
import { candidatePorts, checkOpenInspector, openInspector, refuseExposed } from './inspector-port';
import type { TcpSocket } from './proc';

const ANSWER_TIMEOUT_MS = 10_000;
const PROBE_TIMEOUT_MS = 1000;
const CLOSE_TIMEOUT_MS = 2000;

interface Entry {
  /** Missing where only the port is to be closed. */
  readonly agentFile: string | undefined;
  readonly options: AgentOptions;
  readonly closesPort: boolean;
  /** Node keeps the port that it has picked for `--inspect-port=0`, which may be taken the next time. */
  readonly forgetsPort: boolean;
}

/**
 * Runs in the process, as source text, so it can use nothing around it. The inspector may interrupt the app anywhere,
 * so all work is put off to the event loop, and the closing is scheduled before anything that can fail.
 */
function enter(load: NodeJS.Require, { agentFile, options, closesPort, forgetsPort }: Entry): unknown {
  const timers = load('node:timers') as typeof import('node:timers');
  const close = (): void => {
    (load('node:inspector') as typeof import('node:inspector')).close();
    if (forgetsPort) (load('node:process') as NodeJS.Process).debugPort = 0;
  };
  const then = (resolve: (outcome: string) => void): void => {
    timers.setImmediate(() => {
      // The timer also keeps the promise, which the inspector holds only weakly.
      timers.setTimeout(() => (closesPort && close(), entered));
      try {
        const { createRequire } = load('node:module') as typeof import('node:module');
        resolve(agentFile ? createRequire(agentFile)(agentFile).start(options) : 'started');
      } catch (error) {
        resolve(`${error}`);
      }
    });
  };
  // Not `new Promise`, because the app may have replaced that.
  const entered = (async () => ({ then }))();
  return entered;
}

/** The inspector's WebSocket URL, or nothing if something else listens there. */
async function debuggerUrl({ host, port }: TcpSocket, timeoutMs: number): Promise<string | undefined> {
  const address = { '0.0.0.0': '127.0.0.1', '::': '[::1]' }[host] ?? (host.includes(':') ? `[${host}]` : host);
  try {
    const request = http.get(`http://${address}:${port}/json/list`, {
      agent: false,
      signal: AbortSignal.timeout(timeoutMs),
    });
    const [response] = (await once(request, 'response')) as [http.IncomingMessage];
    const [{ id, type }] = JSON.parse(Buffer.concat(await response.toArray()).toString()) as [
      { id: string; type: string },
    ];
    return type === 'node' ? `ws://${address}:${port}/${encodeURIComponent(id)}` : undefined;
  } catch {
    return undefined;
  }
}

async function evaluate(url: string, entry: Entry): Promise<string> {
  const Client = require('ws') as typeof WebSocket;
  const socket = new Client(url, { perMessageDeflate: false });
  const signal = AbortSignal.timeout(ANSWER_TIMEOUT_MS);
  try {
    await once(socket, 'open', { signal });
    const expression = `(${enter})(require, ${JSON.stringify(entry)})`;
    const params = { expression, includeCommandLineAPI: true, awaitPromise: true, silent: true };
    socket.send(JSON.stringify({ id: 1, method: 'Runtime.evaluate', params }));
    const closed = once(socket, 'close').then(() => Promise.reject(new Error('the inspector has closed')));
    const [data] = (await Promise.race([once(socket, 'message', { signal }), closed])) as [Buffer];
    const { result, error } = JSON.parse(data.toString());
    return String(result?.result?.value ?? result?.result?.description ?? error?.message);
  } catch (error) {
    return signal.aborted ? 'blocked' : reasonOf(error);
  } finally {
    socket.on('error', () => {}).terminate();
  }
}

async function findOpenInspector(target: NodeProcess): Promise<{ socket: TcpSocket; url: string } | undefined> {
  for (const socket of candidatePorts(target.proc)) {
    const url = await debuggerUrl(socket, PROBE_TIMEOUT_MS);
    if (url) return { socket, url };
  }
  return undefined;
}

async function waitUntilClosed({ proc }: NodeProcess, { port }: TcpSocket): Promise<void> {
  const deadline = performance.now() + CLOSE_TIMEOUT_MS;
  while (performance.now() < deadline && candidatePorts(proc).some((socket) => socket.port === port)) await sleep(5);
}

/** When this returns or throws, the inspector is as it was. */
export async function loadAgent(
  target: NodeProcess,
  agentFile: string,
  options: AgentOptions,
  onLoaded: () => void,
): Promise<void> {
  const { pid } = target;
  const before = await findOpenInspector(target);
  if (before) checkOpenInspector(target, before.socket);
  const socket = before?.socket ?? (await openInspector(target));
  const url = before?.url ?? (await debuggerUrl(socket, ANSWER_TIMEOUT_MS));
  if (!url) {
    throw new AttachError(
      `the inspector of process ${pid} has opened on port ${socket.port}, and does not tell its address, so we cannot close it. ` +
        'Restart the process without --inspect-publish-uid=stderr.',
    );
  }
  // The flags do not show a host that the app has set itself, or that its title has overwritten.
  const isExposed = !isLoopback(socket.host);
  const outcome = await evaluate(url, {
    agentFile: isExposed ? undefined : agentFile,
    options,
    closesPort: !before,
    forgetsPort: target.inspector.port === 0,
  });
  if (outcome === 'started' && !isExposed) onLoaded();
  if (!before) await waitUntilClosed(target, socket);
  if (isExposed) throw refuseExposed(target, socket, 'We have closed it again.');
  if (outcome === 'started') return;
  if (outcome === 'busy') throw anotherAttach(pid);
  if (!target.proc.isAlive()) throw new AttachError(`process ${pid} has ended.`);
  if (outcome === 'blocked') {
    throw new AttachError(
      `the event loop of process ${pid} has not turned for ${ANSWER_TIMEOUT_MS / 1000} seconds, so nothing can be traced. ` +
        'Its inspector closes when it does. Attach again then.',
    );
  }
  throw new AttachError(`process ${pid} could not load ${agentFile}: ${outcome}. It runs as before.`);
}

export const anotherAttach = (pid: number): AttachError =>
  new AttachError(`another attach is at work in process ${pid}. Wait for it to leave, or end it with Ctrl-C.`);

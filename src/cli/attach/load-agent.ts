// The way in: one evaluation through the inspector loads the agent, and closes the port behind it.
import { once } from 'node:events';
import os from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type WebSocket from 'ws';
import { type AgentOptions, BUILTIN_LOADER } from '../../attach/protocol';
import { reasonOf } from '../../base/warn';
import { printError } from '../output';
import { AttachError, type NodeProcess, anotherAttach, isLoopback } from './check-process';
import { type InspectorPort, exposedInspector, openInspector, ownListeners } from './inspector-port';

/** How long the event loop of the process may take to turn, before `attach` gives up. */
export const TURN_TIMEOUT_MS = 10_000;
/** After this long, the port is closed without waiting for the event loop. */
const MAX_OPEN_MS = 1500;

interface Entry {
  /** Missing where only the port is to be closed. */
  readonly agentFile: string | undefined;
  readonly options: AgentOptions;
  /** The uptime of the machine, in seconds, at which the command has given up. */
  readonly expiresAt: number;
  readonly closesPort: boolean;
  /** Node keeps the port that it has picked for `--inspect-port=0`, which may be taken the next time. */
  readonly forgetsPort: boolean;
}

/**
 * Runs in the process, as source text, so it can use nothing around it. The inspector may interrupt the app anywhere,
 * so all work is put off to the event loop, and the closing is scheduled before anything that can fail.
 */
function enter(
  load: (id: string) => unknown,
  { agentFile, options, expiresAt, closesPort, forgetsPort }: Entry,
): unknown {
  const timers = load('node:timers') as typeof import('node:timers');
  const inspector = load('node:inspector') as typeof import('node:inspector');
  const close = (): void => {
    inspector.close();
    if (forgetsPort) (load('node:process') as NodeJS.Process).debugPort = 0;
  };
  const startAgent = (resolve: (outcome: string) => void): void => {
    try {
      const { createRequire } = load('node:module') as typeof import('node:module');
      const isWanted = agentFile && (load('node:os') as typeof os).uptime() < expiresAt;
      resolve(isWanted ? createRequire(agentFile)(agentFile).start(options) : 'started');
    } catch (error) {
      resolve(`${error}`);
    }
  };
  let turn: () => void;
  timers.setImmediate(() => {
    // The signal opens the port once more from the event loop, if that has not polled since. So this waits for a poll.
    // It also keeps the promise, which the inspector holds only weakly.
    timers.setImmediate(() => (closesPort && close(), entered));
    turn();
  });
  // Not the global `Promise`, which the app may have replaced.
  const NativePromise = (async () => {})().constructor as PromiseConstructor;
  const entered = new NativePromise<string>((resolve) => (turn = () => startAgent(resolve)));
  return entered;
}

/** Gives what `enter` has resolved to, or nothing if the event loop has not turned yet. */
async function evaluate({ url }: InspectorPort, entry: Entry): Promise<string | undefined> {
  const Client = require('ws') as typeof WebSocket;
  const socket = new Client(url, { perMessageDeflate: false, handshakeTimeout: TURN_TIMEOUT_MS });
  const send = (id: number, expression: string): Promise<unknown> => {
    const params = { expression, includeCommandLineAPI: true, awaitPromise: true, silent: true };
    return new Promise((resolve) => socket.send(JSON.stringify({ id, method: 'Runtime.evaluate', params }), resolve));
  };
  try {
    await once(socket, 'open');
    const answer = Promise.race([
      once(socket, 'message'),
      once(socket, 'close').then(() => []),
      sleep(MAX_OPEN_MS, [], { ref: false }),
    ]);
    await send(1, `(${enter})(${BUILTIN_LOADER}, ${JSON.stringify(entry)})`);
    const [data] = (await answer) as [Buffer?];
    if (data === undefined)
      return void (entry.closesPort && (await send(2, `${BUILTIN_LOADER}('node:inspector').close()`)));
    const { result, error } = JSON.parse(data.toString());
    return String(result?.result?.value ?? result?.result?.description ?? error?.message);
  } catch (error) {
    return reasonOf(error);
  } finally {
    // While a client is connected, a process that ends waits for it.
    socket.on('error', () => {}).terminate();
  }
}

async function waitUntilClosed({ proc, pid }: NodeProcess, { socket }: InspectorPort): Promise<void> {
  const deadline = performance.now() + MAX_OPEN_MS;
  while (ownListeners(proc).some(({ port }) => port === socket.port)) {
    if (performance.now() < deadline) await sleep(5);
    else
      return printError(`process ${pid} has not closed its inspector yet. Check port ${socket.port} with "ss -ltnp".`);
  }
}

/** When this returns or throws, the inspector is as it was. The agent starts when the event loop next turns. */
export async function loadAgent(
  target: NodeProcess,
  agentFile: string,
  options: AgentOptions,
  abort: AbortSignal,
): Promise<void> {
  const { pid, proc } = target;
  const port = await openInspector(target, abort);
  // The flags do not show a host that the app has set itself, or that its title has overwritten.
  const isExposed = !isLoopback(port.socket.host);
  const outcome = await evaluate(port, {
    agentFile: isExposed ? undefined : agentFile,
    options,
    expiresAt: os.uptime() + TURN_TIMEOUT_MS / 1000,
    closesPort: !port.wasOpen,
    forgetsPort: !port.wasOpen && target.inspector.port === 0,
  });
  if (!port.wasOpen) await waitUntilClosed(target, port);
  if (isExposed) throw exposedInspector(target, port.socket, 'We have closed it again.');
  if (outcome === 'started' || outcome === undefined) return;
  if (outcome === 'busy') throw anotherAttach(pid);
  if (!proc.isAlive()) throw new AttachError(`process ${pid} has ended.`);
  throw new AttachError(
    `process ${pid} could not load ${agentFile}: ${reasonOf(outcome)}. It runs as before. Check that it may read that file.`,
  );
}

// The command's end of the socket to the agent.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { type AgentMessage, type AgentOptions, type CommandMessage, readMessages, toLine } from '../../attach/protocol';
import { anotherAttach } from './check-process';

/** All of `sun_path`, because versions of Node pad a shorter name differently. */
const SOCKET_NAME_LENGTH = 107;

export interface AgentLink {
  readonly options: Omit<AgentOptions, 'listsModules'>;
  send(message: CommandMessage): void;
  close(): void;
}

/** An abstract socket serves as a lock that Linux frees however its holder ends. */
async function lock(pid: number): Promise<net.Server> {
  const server = net.createServer((socket) => socket.destroy());
  try {
    await once(server.listen(`\0otel-nocode-attach-${pid}`.padEnd(SOCKET_NAME_LENGTH, '.')), 'listening');
    return server;
  } catch (error) {
    throw (error as NodeJS.ErrnoException).code === 'EADDRINUSE' ? anotherAttach(pid) : error;
  }
}

/** `onMessage` gets the messages of the one connection that starts with the agent's token. */
export async function listenForAgent(
  pid: number,
  onMessage: (message: AgentMessage) => void,
  onClose: (error: Error | undefined) => void,
): Promise<AgentLink> {
  const locked = await lock(pid);
  const [agentToken, commandToken] = [randomUUID(), randomUUID()];
  const sockets = new Set<net.Socket>();
  let agent: net.Socket | undefined;
  const server = net.createServer({ noDelay: true }, (socket) => {
    let failure: Error | undefined;
    sockets.add(socket);
    socket.on('error', (error) => (failure = error)).on('close', () => socket === agent && onClose(failure));
    readMessages<AgentMessage>(socket, (message) => {
      if (socket === agent) return onMessage(message);
      if (agent || message.type !== 'hello' || message.token !== agentToken) return void socket.destroy();
      agent = socket;
      onMessage(message);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    options: { port: (server.address() as net.AddressInfo).port, agentToken, commandToken },
    send: (message) => void agent?.write(toLine(message)),
    close() {
      for (const socket of sockets) socket.destroy();
      server.close();
      locked.close();
    },
  };
}

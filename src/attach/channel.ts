// The agent's end of the socket. It never blocks the process, never keeps it alive, and holds a bounded backlog.
import net from 'node:net';
import { hasStackRoom } from '../base/own-work';
import { type AgentMessage, type CommandMessage, readMessages, toLine } from './protocol';
import { tracing } from './tracing';

const FLUSH_INTERVAL_MS = 50;
const FLUSH_AT_LENGTH = 64 * 1024;
const MAX_BACKLOG_BYTES = 8 * 2 ** 20;
/** How long a command that does not read may take to get the backlog, once the agent has left. */
const LINGER_MS = 5000;

export interface Channel {
  send(message: AgentMessage): void;
  /** As `send`, but a little later, and not at all if the command is far behind. Says whether it will be sent. */
  offer(message: AgentMessage): boolean;
  close(): void;
}

type Connect = net.Socket['connect'] & { __original?: Connect };

/** An instrumentation of `net` would send a span of our connection to the app's collector. */
function uninstrumentedConnect(): Connect {
  let connect: Connect = net.Socket.prototype.connect;
  while (connect.__original) connect = connect.__original;
  return connect;
}

export function openChannel(port: number, onMessage: (message: CommandMessage) => void, onClose: () => void): Channel {
  const socket = new net.Socket();
  Reflect.apply(uninstrumentedConnect(), socket, [{ host: '127.0.0.1', port, noDelay: true }]);
  socket.unref();
  socket.on('error', () => socket.destroy()).on('close', onClose);
  readMessages(socket, onMessage);

  let pending = '';

  function flush(): void {
    const text = pending;
    pending = '';
    if (text !== '' && socket.writable) tracing.untraced(() => socket.write(text));
  }
  const timer = setInterval(flush, FLUSH_INTERVAL_MS).unref();

  return {
    send(message) {
      pending += toLine(message);
      flush();
    },
    offer(message) {
      if (socket.writableLength + pending.length > MAX_BACKLOG_BYTES) return false;
      pending += toLine(message);
      // No timer fires during long synchronous work. An overflow halfway would corrupt the socket's state.
      if (pending.length > FLUSH_AT_LENGTH && hasStackRoom()) flush();
      return true;
    },
    close() {
      clearInterval(timer);
      if (socket.destroyed) return;
      const linger = setTimeout(() => socket.destroy(), LINGER_MS).unref();
      socket.end().on('close', () => clearTimeout(linger));
    },
  };
}

// The agent's end of the socket. It never blocks the process, never keeps it alive, and holds a bounded backlog.
import net from 'node:net';
import type { AgentMessage, CommandMessage } from './protocol';
import { readMessages, toLine } from './protocol';
import { tracing } from './tracing';

const FLUSH_AFTER_MS = 50;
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
  let timer: NodeJS.Timeout | undefined;

  function flush(): void {
    clearTimeout(timer);
    timer = undefined;
    const text = pending;
    pending = '';
    if (socket.writable) tracing.untraced(() => socket.write(text));
  }

  return {
    send(message) {
      pending += toLine(message);
      flush();
    },
    offer(message) {
      if (socket.writableLength > MAX_BACKLOG_BYTES) return false;
      pending += toLine(message);
      if (pending.length > FLUSH_AT_LENGTH) flush();
      else timer ??= setTimeout(flush, FLUSH_AFTER_MS).unref();
      return true;
    },
    close() {
      clearTimeout(timer);
      if (socket.destroyed) return;
      const linger = setTimeout(() => socket.destroy(), LINGER_MS).unref();
      socket.end().on('close', () => clearTimeout(linger));
    },
  };
}

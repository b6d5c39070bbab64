// Only one thread on a host can have the Prometheus port. The others of the same service, such as cluster workers, pass
// it their measurements over a local socket that only this user can reach.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { unlessFails } from '../../../base/files';
import type { Batch } from '../batch-buffer';

/** A frame starts with the batch's size and its count of records. */
const HEADER_BYTES = 8;
/** Longer paths are cut short by some systems. */
const MAX_SOCKET_PATH_BYTES = 100;

/** The socket for `key`, or `undefined` if there is no private folder for it. */
export function socketPathFor(key: string): string | undefined {
  const name = createHash('sha256').update(`${PACKAGE_VERSION} ${key}`).digest('hex').slice(0, 16);
  const user = process.geteuid?.();
  if (user === undefined) return `\\\\.\\pipe\\otel-nocode-${name}`;
  return unlessFails(() => {
    const folder = path.join(os.tmpdir(), `otel-nocode-${user}`);
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    const stats = fs.lstatSync(folder);
    const isPrivate = stats.isDirectory() && stats.uid === user && (stats.mode & 0o077) === 0;
    const file = path.join(folder, name);
    return isPrivate && Buffer.byteLength(file) <= MAX_SOCKET_PATH_BYTES ? file : undefined;
  });
}

export function writeBatch(socket: net.Socket, { memory, count }: Batch): void {
  const header = Buffer.alloc(HEADER_BYTES);
  header.writeUInt32LE(memory.byteLength, 0);
  header.writeUInt32LE(count, 4);
  socket.write(Buffer.concat([header, new Uint8Array(memory)]));
}

function readBatches(socket: net.Socket, onBatch: (batch: Batch) => void): void {
  let unread = Buffer.alloc(0);
  socket.on('data', (chunk: Buffer) => {
    unread = Buffer.concat([unread, chunk]);
    for (let end; unread.length >= HEADER_BYTES && (end = HEADER_BYTES + unread.readUInt32LE(0)) <= unread.length;) {
      const batch = {
        memory: new Uint8Array(unread.subarray(HEADER_BYTES, end)).buffer,
        count: unread.readUInt32LE(4),
      };
      unread = unread.subarray(end);
      try {
        onBatch(batch);
      } catch {
        return void socket.destroy();
      }
    }
  });
}

/** For the thread that has the port. Gives the function that stops listening. */
export function listenForPeers(file: string, onBatch: (batch: Batch) => void): () => void {
  const sockets = new Set<net.Socket>();
  const server = net.createServer((socket) => {
    sockets.add(socket);
    socket.on('error', () => {}).on('close', () => sockets.delete(socket));
    readBatches(socket, onBatch);
  });
  // One that is there was left by a process that was killed, since the port is ours now.
  unlessFails(() => fs.unlinkSync(file));
  // The peers warn if they cannot connect.
  server.on('error', () => {}).listen({ path: file, exclusive: true });
  return () => {
    server.close();
    for (const socket of sockets) socket.destroy();
  };
}

export function connectToPeer(file: string): Promise<net.Socket | undefined> {
  return new Promise((resolve) => {
    const socket: net.Socket = net.connect(file, () => resolve(socket.resume())).on('error', () => resolve(undefined));
  });
}

// Real servers on loopback, from Debian's packages. Each is absent, with a notice, where it is not installed.
import { execFile, execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { vi } from 'vitest';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

function findProgram(name, folders = []) {
  const found = [name, ...folders.map((folder) => path.join(folder, name))].find(
    (program) => !spawnSync(program, ['--version']).error,
  );
  if (!found) process.stderr.write(`${name} is not installed, so the tests against it are skipped.\n`);
  return found;
}

async function freePort() {
  const server = net.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Waits until the server logs `ready`, and gives the function that stops it. */
async function serve(program, args, ready, options) {
  const child = spawn(program, args, options);
  const closed = once(child, 'close');
  const stop = () => (child.kill('SIGINT'), closed);
  let log = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log += text));
  await vi.waitUntil(() => log.includes(ready) || child.exitCode !== null, { timeout: 30_000 }).catch(stop);
  if (!log.includes(ready)) throw new Error(`${program} did not start:\n${log}`);
  return stop;
}

const redisServer = findProgram('redis-server');
export const hasRedis = redisServer !== undefined;

export async function startRedis() {
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', ''];
  return { port, stop: await serve(redisServer, args, 'Ready to accept') };
}

// Debian keeps these programs out of PATH.
const postgresFolders = (fs.existsSync(DEBIAN_POSTGRES) ? fs.readdirSync(DEBIAN_POSTGRES) : []).map((version) =>
  path.join(DEBIAN_POSTGRES, version, 'bin'),
);
const postgres = findProgram('postgres', postgresFolders);
export const hasPostgres = postgres !== undefined;

/** PostgreSQL refuses to run as root. */
function unprivilegedUser() {
  if (process.getuid?.() !== 0) return {};
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'nobody'])));
  return { uid, gid };
}

export async function startPostgres() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'otel-nocode-postgres-'));
  const options = { ...unprivilegedUser(), cwd: folder, env: { PATH: process.env.PATH, LC_ALL: 'C' } };
  if (options.uid) fs.chownSync(folder, options.uid, options.gid);
  const initdb = postgres.replace(/postgres$/, 'initdb');
  await promisify(execFile)(initdb, ['-D', 'data', '--username=shop', '--auth=trust', '--no-sync'], options);
  const port = await freePort();
  const args = ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F'];
  const stop = await serve(postgres, args, 'ready to accept connections', options);
  return {
    url: `postgres://shop@127.0.0.1:${port}/postgres`,
    stop: () => stop().then(() => fs.rmSync(folder, { recursive: true })),
  };
}

// Real servers on loopback. Each is absent, with a notice, where it is not installed.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { vi } from 'vitest';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

/** Looks in `folders`, then in PATH. It runs nothing: RabbitMQ takes even `--version` as the order to start. */
function findProgram(name, folders = []) {
  const found = [...folders, ...process.env.PATH.split(path.delimiter)]
    .map((folder) => path.join(folder, name))
    .find(fs.existsSync);
  if (!found) process.stderr.write(`${name} is not installed, so the tests against it are skipped.\n`);
  return found;
}

/** From below the range that the system hands out, so that no other test gets it while a server starts. */
async function freePort() {
  const port = randomInt(20_000, 32_000);
  const server = net.createServer();
  try {
    await once(server.listen(port, '127.0.0.1'), 'listening');
  } catch (error) {
    if (error.code === 'EADDRINUSE') return freePort();
    throw error;
  }
  await once(server.close(), 'close');
  return port;
}

/** A new folder for a server's data, and the options that run a program in it. */
function inNewFolder(name, env) {
  const cwd = fs.mkdtempSync(path.join(os.tmpdir(), `otel-nocode-${name}-`));
  return { cwd, env: { PATH: process.env.PATH, HOME: cwd, ...env } };
}

/** Waits until the server logs `ready`. `stop` ends it, and removes its folder. */
async function serve(program, args, ready, { signal = 'SIGTERM', ...options } = {}) {
  const child = spawn(program, args, options);
  const closed = once(child, 'close');
  async function stop() {
    child.kill(signal);
    await closed;
    if (options.cwd) fs.rmSync(options.cwd, { recursive: true, force: true });
  }
  let log = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (log += text));
  await vi.waitUntil(() => log.includes(ready) || child.exitCode !== null, { timeout: 90_000 }).catch(() => {});
  if (log.includes(ready)) return { log, stop };
  await stop();
  throw new Error(`${program} did not start:\n${log}`);
}

const redisServer = findProgram('redis-server');
export const hasRedis = redisServer !== undefined;

export async function startRedis() {
  const port = await freePort();
  const args = ['--bind', '127.0.0.1', '--port', String(port), '--save', ''];
  return { port, ...(await serve(redisServer, args, 'Ready to accept')) };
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
  const options = { ...unprivilegedUser(), ...inNewFolder('postgres', { LC_ALL: 'C' }) };
  if (options.uid) fs.chownSync(options.cwd, options.uid, options.gid);
  const initdb = postgres.replace(/postgres$/, 'initdb');
  await promisify(execFile)(initdb, ['-D', 'data', '--username=shop', '--auth=trust', '--no-sync'], options);
  const port = await freePort();
  const args = ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F'];
  // On SIGTERM it would wait for its clients.
  const server = await serve(postgres, args, 'ready to accept connections', { ...options, signal: 'SIGINT' });
  return { url: `postgres://shop@127.0.0.1:${port}/postgres`, ...server };
}

const mariadb = findProgram('mariadbd', ['/usr/sbin']);
export const hasMariaDb = mariadb !== undefined;

export async function startMariaDb() {
  const options = inNewFolder('mariadb');
  const port = await freePort();
  const args = [
    '--no-defaults',
    `--user=${os.userInfo().username}`,
    `--datadir=${options.cwd}`,
    '--socket=mariadb.sock',
    '--bind-address=127.0.0.1',
    `--port=${port}`,
    '--skip-grant-tables',
  ];
  return { url: `mysql://shop@127.0.0.1:${port}`, ...(await serve(mariadb, args, 'ready for connections', options)) };
}

const mongod = findProgram('mongod');
export const hasMongoDb = mongod !== undefined;

export async function startMongoDb() {
  const port = await freePort();
  const args = ['--dbpath', '.', '--bind_ip', '127.0.0.1', '--port', String(port), '--nounixsocket'];
  const server = await serve(mongod, args, 'Waiting for connections', { ...inNewFolder('mongodb'), signal: 'SIGKILL' });
  return { url: `mongodb://127.0.0.1:${port}`, ...server };
}

// The script that Debian has in PATH would start the machine's own broker.
const rabbitMq = findProgram('rabbitmq-server', ['/usr/lib/rabbitmq/bin']);
export const hasRabbitMq = rabbitMq !== undefined;

export async function startRabbitMq() {
  // Erlang would otherwise leave its port mapper running, on every interface.
  const mapperPort = String(await freePort());
  const mapper = await serve('epmd', ['-d', '-address', '127.0.0.1', '-port', mapperPort], 'epmd running');
  const port = await freePort();
  const options = inNewFolder('rabbitmq', {
    ERL_EPMD_PORT: mapperPort,
    RABBITMQ_NODENAME: 'shop@localhost',
    RABBITMQ_NODE_IP_ADDRESS: '127.0.0.1',
    RABBITMQ_NODE_PORT: String(port),
    RABBITMQ_DIST_PORT: String(await freePort()),
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: '-kernel inet_dist_use_interface {127,0,0,1}',
    RABBITMQ_LOGS: '-',
  });
  for (const name of ['MNESIA_BASE', 'LOG_BASE', 'CONFIG_FILE', 'ENABLED_PLUGINS_FILE']) {
    options.env[`RABBITMQ_${name}`] = path.join(options.cwd, name.toLowerCase());
  }
  const broker = await serve(rabbitMq, [], 'Server startup complete', options).catch(async (error) => {
    await mapper.stop();
    throw error;
  });
  return { url: `amqp://127.0.0.1:${port}`, stop: () => broker.stop().then(mapper.stop) };
}

const kcat = findProgram('kcat');
export const hasKafka = kcat !== undefined;

/** The mock broker of librdkafka, which listens on loopback while kcat waits for its input. It replaces the `-b`. */
export async function startKafka() {
  const args = ['-P', '-t', 'idle', '-b', '127.0.0.1:0', '-X', 'test.mock.num.brokers=1'];
  const { log, stop } = await serve(kcat, args, 'replaced with', { signal: 'SIGKILL' });
  return { address: /replaced with (\S+)/.exec(log)[1], stop };
}

import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { rulesFor, runUnchanged } from '../support/app.mjs';
import { family } from './apps.mjs';

const isInstalled = !spawnSync('redis-server', ['--version']).error;
if (!isInstalled) process.stderr.write('redis-server is not installed, so the tests against it are skipped.\n');

async function freePort() {
  const server = net.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

describe.skipIf(!isInstalled).concurrent('@opentelemetry/instrumentation-ioredis in libraries', () => {
  let redis;
  let port;

  beforeAll(async () => {
    port = await freePort();
    redis = spawn('redis-server', ['--bind', '127.0.0.1', '--port', String(port), '--save', '']);
    let log = '';
    redis.stdout.on('data', (text) => (log += text));
    await vi.waitUntil(() => log.includes('Ready to accept'), { timeout: 30_000 });
  }, 40_000);

  afterAll(() => redis?.kill());

  test.each([
    ['app.js', `const Redis = require('ioredis');`],
    ['app.mjs', `import Redis from 'ioredis';`],
  ])('traces commands to a real server from %s', async (name, load) => {
    const app = `${load} const redis = new Redis(${port}, '127.0.0.1');
      async function visit() { await redis.set('${name}', 'here'); return redis.get('${name}'); }
      redis.once('ready', () => visit().then(console.log).then(() => redis.disconnect()));`;
    const config = { libraries: ['@opentelemetry/instrumentation-ioredis'], instrumentations: rulesFor(name, 'visit') };
    const { stdout, spans, span, warnings } = await runUnchanged({ config, files: { [name]: app } });
    expect(stdout).toBe('here\n');
    expect(family(spans)).toEqual(['get < visit', 'set < visit', 'visit']);
    expect(span('get')).toMatchObject({ kind: 'client', attributes: { 'db.query.text': `get ${name}` } });
    expect(warnings).toEqual([]);
  });
});

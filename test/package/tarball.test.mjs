// What a user installs: the packed tarball, in a folder from which none of our development packages resolve.
import { execFile } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { PROJECT, runApp } from '../support/app.mjs';

const dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'otel-nocode-packed-')));
const run = (command, ...args) => promisify(execFile)(command, args, { cwd: dir, shell: process.platform === 'win32' });

const FILES = {
  'package.json': '{ "name": "shop", "private": true }',
  'nocode.config.yaml': `libraries: [http]
instrumentations:
  - path: cart.mjs
    methods: [{ methodName: total, attributes: [{ key: sum, expr: result }] }]
  - path: tax.js
    methods: [rate]`,
  'cart.mjs': `import { rate } from './tax.js'; export function total(price) { return price * rate(); }`,
  'tax.js': 'exports.rate = function rate() { return 2; };',
  'app.mjs': `import http from 'node:http'; import { total } from './cart.mjs';
    const server = http.createServer((request, response) => response.end(String(total(21))));
    server.listen(0, '127.0.0.1', async () => {
      console.log(await (await fetch('http://127.0.0.1:' + server.address().port)).text());
      server.close(); server.closeAllConnections();
    });`,
};

beforeAll(async () => {
  for (const [name, text] of Object.entries(FILES)) fs.writeFileSync(path.join(dir, name), text);
  // Packing runs the `prepack` script, which would delete dist/ under the other tests. So it packs a copy without scripts.
  const { scripts, ...manifest } = JSON.parse(fs.readFileSync(path.join(PROJECT, 'package.json'), 'utf8'));
  expect(Object.keys(scripts).filter((name) => /install$|^prepare$/.test(name))).toEqual([]);
  const copy = path.join(dir, 'copy');
  for (const name of manifest.files) fs.cpSync(path.join(PROJECT, name), path.join(copy, name), { recursive: true });
  fs.writeFileSync(path.join(copy, 'package.json'), JSON.stringify(manifest));
  const { stdout } = await run('npm', 'pack', './copy', '--silent');
  fs.rmSync(copy, { recursive: true });
  await run('npm', 'install', `./${stdout.trim()}`, '--omit=dev', '--prefer-offline', '--no-audit', '--no-fund');
}, 180_000);

afterAll(() => fs.rmSync(dir, { recursive: true, force: true }));

test.for([
  ['--require', 'otel-nocode/register'],
  ['--import', 'otel-nocode/register'],
  ['--require', path.join(dir, 'node_modules/otel-nocode/register.js')],
  ['--require', 'otel-nocode/splunk'],
  ['--require', path.join(dir, 'node_modules/otel-nocode/splunk.js')],
])('traces a request through CommonJS and ES modules with %s %s', async (preload) => {
  const traced = await runApp({ dir, preload });
  expect(traced).toMatchObject({ stdout: '42\n', stderr: '', exit: 0, names: ['GET', 'GET', 'rate', 'total'] });
  expect(traced.span('total')).toMatchObject({
    parent: 'GET',
    attributes: { sum: 42 },
    resource: { 'service.name': 'shop' },
  });
});

test('its command checks the config, and prints the trace', async () => {
  expect((await run('npx', '--no', 'otel-nocode', 'check')).stdout).toMatch(/total[^]*rate/);
  expect((await run('npx', '--no', '--', 'otel-nocode', 'run', '--', 'node', 'app.mjs')).stderr).toMatch(
    /total.*sum=42/,
  );
});

// The 0.223 line needs an API below 1.10, and the first install has brought a later one.
test('an instrumentation that limits the version of the API installs after it', { timeout: 180_000 }, async () => {
  await run(
    'npm',
    'install',
    '@opentelemetry/instrumentation-http@0.223',
    '--prefer-offline',
    '--no-audit',
    '--no-fund',
  );
  const { stdout } = await run('npm', 'ls', '--all', '--parseable');
  expect(stdout.match(/@opentelemetry.api$/gm)).toHaveLength(1);
});

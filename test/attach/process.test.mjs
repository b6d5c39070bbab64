// The process comes first.
import { setTimeout as sleep } from 'node:timers/promises';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { printed } from '../cli/cli.mjs';
import { PROJECT } from '../support/app.mjs';
import { asChild, attach, attachUntil, serving, startAttach, startService } from './service.mjs';

const LIB = `const tax = async (cents) => cents / 5;
  exports.total = async (cents) => cents + await tax(cents);
  exports.peek = () => [tax, exports.total];`;

/** `report` says whether the functions are the originals, and how large the heap is. */
const appWith = (more = '', tick = '() => lib.total(5)') => ({
  'lib.js': LIB,
  'app.js': `const lib = require('./lib'), before = lib.peek(); ${more}
    ${serving(tick, `() => { globalThis.gc?.(); return { isOriginal: lib.peek().every((fn, i) => fn === before[i]), heap: process.memoryUsage().heapUsed }; }`)}`,
});

const ALL = 'lib.js:*';

describe.concurrent('the process', () => {
  test('loses no request under load, through attach and detach', async (context) => {
    const app = `const lib = require('./lib'), app = require('express')(); let strays = 0;
      app.get('/total/:cents', async (request, response) => response.json(await lib.total(Number(request.params.cents))));
      app.use((request, response) => response.json(++strays));
      const server = app.listen(0, '127.0.0.1', () => { ${serving(undefined, '() => ({ port: server.address().port, strays })')} });
      process.stdin.on('end', () => server.close().closeAllConnections());`;
    const service = await startService(context, { files: { 'lib.js': LIB, 'app.js': app } });
    const { port } = (await service.ask()).report;
    let [isLoading, answered] = [true, 0];
    const clients = Array.from({ length: 4 }, async () => {
      for (let cents = 5; isLoading; cents += 5, answered++)
        expect(await (await fetch(`http://127.0.0.1:${port}/total/${cents}`)).json()).toBe(cents + cents / 5);
    });
    await vi.waitUntil(() => answered > 20, { timeout: 20_000 });
    const { calls } = await attachUntil(service, [ALL, 'express:response.json'], asChild('tax'));
    const atDetach = answered;
    await vi.waitUntil(() => answered > atDetach + 20, { timeout: 20_000 });
    isLoading = false;
    await Promise.all(clients);
    expect(calls).toEqual(expect.arrayContaining(['total > tax', 'response.json']));
    expect((await service.finish()).strays).toBe(0);
  });

  test('keeps a level heap through twenty attaches', { timeout: 180_000 }, async (context) => {
    const service = await startService(context, {
      files: appWith(),
      args: ['--expose-gc', 'app.js'],
      timeout: 180_000,
    });
    const heaps = [];
    for (let round = 0; round < 20; round++) {
      const { exit, calls, stderr } = await attach(service, 'lib.js:tax', '--limit', '2');
      expect({ exit, calls }, stderr).toEqual({ exit: 0, calls: ['tax'] });
      const { report } = await service.ask();
      expect(report.isOriginal).toBe(true);
      heaps.push(report.heap);
    }
    // One agent that stayed in memory would take several times this.
    const growthPerAttach = (Math.min(...heaps.slice(15)) - Math.min(...heaps.slice(5, 10))) / 10;
    expect(growthPerAttach, heaps.join()).toBeLessThan(40_000);
    await service.finish();
  });

  test('has no patch, listener or thread of ours afterwards', async (context) => {
    const snapshot = JSON.stringify(path.join(PROJECT, 'test/platform/snapshot.cjs'));
    const app = `const lib = require('./lib');
      process.on('unhandledRejection', () => {});
      process.report.excludeNetwork = true;
      const report = () => ({ changes: changes(), workers: process.report.getReport().workers.length });
      ${serving('() => void (lib.total(5), lib.fail())', 'report')}
      process.getBuiltinModule('inspector');
      const { changes } = require(${snapshot});`;
    const files = { 'lib.js': `${LIB} exports.fail = () => Promise.reject(new Error('no'));`, 'app.js': app };
    const service = await startService(context, { files });
    const before = (await service.ask()).report;
    const command = startAttach(service, ALL);
    await Promise.all([printed(command, asChild('tax')), printed(command, /Error: no/)]);
    expect((await service.ask()).report.changes).toContain('Function.prototype.toString');
    command.child.kill('SIGINT');
    await command.done;
    await vi.waitFor(async () => expect((await service.ask()).report).toEqual(before), { timeout: 5000 });
    await service.finish();
  });

  test('undoes all by itself when the command is killed', async (context) => {
    const service = await startService(context, { files: appWith() });
    const command = startAttach(service, ALL);
    await printed(command, asChild('tax'));
    expect(await service.ask()).toMatchObject({ report: { isOriginal: false }, inspector: null });
    command.child.kill('SIGKILL');
    await vi.waitUntil(async () => (await service.ask()).report.isOriginal, { timeout: 5000 });
    await service.finish();
  });

  test('drops spans, and does not grow, while the command does not read', async (context) => {
    const attributes = [{ key: 'text', argIndex: 0 }];
    const config = [{ path: 'lib.js', methods: [{ methodName: 'echo', attributes }] }];
    const app = `const lib = require('./lib');
      const flood = () => { for (let i = 0; i < 10000; i++) lib.echo('x'.repeat(10000)); gc(); const { heapUsed, external } = process.memoryUsage(); return heapUsed + external; };
      ${serving(undefined, 'flood')}`;
    const files = { 'lib.js': 'exports.echo = (text) => text;', 'app.js': app };
    const service = await startService(context, { files, config, args: ['--expose-gc', 'app.js'] });
    const command = startAttach(service, '--limit', '1000000');
    await printed(command, /Tracing 1 function/);
    command.child.kill('SIGSTOP');
    const { report: bytes } = await service.ask();
    command.child.kill('SIGCONT');
    command.child.kill('SIGINT');
    // The spans have 100 MB.
    expect(bytes).toBeLessThan(50e6);
    expect((await command.done).stderr).toMatch(/The process dropped [\d,]+ spans/);
    await service.finish();
  });

  test('ends when it would have, and its last spans arrive', async (context) => {
    const service = await startService(context, { files: appWith(`process.stdin.on('end', () => lib.peek());`) });
    const command = startAttach(service, ALL);
    await printed(command, asChild('tax'));
    service.child.stdin.end();
    expect((await service.done).exit).toBe(0);
    const { exit, stderr, calls } = await command.done;
    expect({ exit, stderr, calls }).toEqual({
      exit: 0,
      stderr: expect.stringContaining('has ended'),
      calls: expect.arrayContaining(['peek']),
    });
  });

  test('does not stay paused where a thread of the app is connected to the inspector', async (context) => {
    const monitor = `new (require('inspector').Session)().connectToMainThread(); setInterval(() => {}, 1000);`;
    const more = `new (require('worker_threads').Worker)(${JSON.stringify(monitor)}, { eval: true }).unref();
      process.stdin.on('end', () => process.kill(process.pid));`;
    const service = await startService(context, { files: appWith(more) });
    await attachUntil(service, [ALL], asChild('tax'));
    expect(await service.ask()).toMatchObject({ report: { isOriginal: true }, inspector: null });
  });

  test.for([
    ['a flag', ['--inspect=127.0.0.1:0'], ''],
    ['the app', [], `require('inspector').open(0, '127.0.0.1');`],
  ])('keeps open an inspector that %s has opened', async ([, flags, more], context) => {
    const service = await startService(context, { files: appWith(more), args: [...flags, 'app.js'] });
    const { inspector } = await service.ask();
    await attachUntil(service, [ALL], asChild('tax'));
    expect(await service.ask()).toMatchObject({ report: { isOriginal: true }, inspector });
    expect(inspector).toMatch(/^ws:/);
  });

  test('is left as it was though it has replaced globals', async (context) => {
    const more = `setImmediate(() => {
      globalThis.Promise = require('bluebird');
      globalThis.require = globalThis.setTimeout = globalThis.setInterval = undefined;
    });`;
    const service = await startService(context, { files: appWith(more) });
    const { stderr } = await attach(service, ALL, '--limit', '1');
    expect(stderr).toMatch(/Tracing [23] functions/);
    expect((await service.finish()).isOriginal).toBe(true);
  });

  test('undoes all when its time is up, though the command is suspended', async (context) => {
    const service = await startService(context, { files: appWith() });
    const command = startAttach(service, ALL, '--for', '3');
    await printed(command, /Tracing/);
    command.child.kill('SIGSTOP');
    await vi.waitUntil(async () => (await service.ask()).report.isOriginal, { timeout: 20_000, interval: 200 });
    command.child.kill('SIGCONT');
    expect((await command.done).exit).toBe(0);
    await service.finish();
  });

  test('has its port closed while it is still in a long computation', async (context) => {
    const more = `const inspector = require('inspector');
      setTimeout(() => { console.log('busy'); while (!inspector.url()); while (inspector.url()); });`;
    const service = await startService(context, { files: appWith(more) });
    await printed(service, /busy/);
    await attachUntil(service, [ALL], asChild('tax'));
    await service.finish();
  });

  test('is waited for while it is blocked in a synchronous call', async (context) => {
    const more = `setTimeout(() => { console.log('busy'); require('child_process').execSync('until [ -e go ]; do sleep 0.1; done'); });`;
    const service = await startService(context, { files: appWith(more) });
    await printed(service, /busy/);
    await sleep(200);
    const command = startAttach(service, ALL, '--limit', '1');
    await printed(command, /blocked in a synchronous call/);
    fs.writeFileSync(path.join(service.dir, 'go'), '');
    expect((await command.done).exit).toBe(0);
    await service.finish();
  });
});

import { once } from 'node:events';
import { spawn } from 'node:child_process';
import fs from 'node:fs';
import net from 'node:net';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import WebSocket from 'ws';
import { checkProcess, checkReadyForSignal } from '../../src/cli/attach/check-process';
import { ProcEntry } from '../../src/cli/attach/proc';
import { cli, printed } from '../cli/cli.mjs';
import { NODE_MAJOR, makeApp, startNode } from '../support/app.mjs';
import { attach, serving, startAttach, startService } from './service.mjs';

describe('with a made-up /proc, and no signal', () => {
  const status = ({ uid = 1000, state = 'S', caught = '0000000000000200', group = 42 }) =>
    `State:\t${state}\nTgid:\t${group}\nPPid:\t1\nUid:\t${uid}\t${uid}\t${uid}\t${uid}\nSigCgt:\t${caught}\n`;

  function madeUp({
    args = ['app.js'],
    environ = '',
    version = '22.12.0',
    network = 'net:[1]',
    isShared = true,
    files,
    ...rest
  } = {}) {
    const root = makeApp({
      'agent.js': '',
      binary: `\x7fELF node.js/v${version}\0`,
      'self/status': status({}),
      '42/status': status(rest),
      '42/cmdline': ['node', ...args, ''].join('\0'),
      '42/environ': `${environ}\0`,
      ...files,
    });
    const links = {
      'self/ns/net': 'net:[1]',
      '42/ns/net': network,
      '42/exe': '../binary',
      '42/cwd': root,
      '42/root': isShared ? '/' : root,
    };
    for (const [link, target] of Object.entries(links)) {
      fs.mkdirSync(path.dirname(path.join(root, link)), { recursive: true });
      fs.symlinkSync(target, path.join(root, link));
    }
    return root;
  }

  function check(root, pid = 42) {
    const target = checkProcess(new ProcEntry(pid, root), path.join(root, 'agent.js'));
    checkReadyForSignal(target.proc);
    return target;
  }

  test.for([
    [[], { host: '127.0.0.1', port: 9229 }],
    [['--inspect-port=0'], { host: '127.0.0.1', port: 0 }],
    [['--inspect-port', 'localhost:9300'], { host: 'localhost', port: 9300 }],
    [['--inspect=[::1]:9300'], { host: '::1', port: 9300, opensAtStart: true }],
  ])('a process with the flags %j is accepted', ([flags, inspector]) => {
    expect(check(madeUp({ args: [...flags, 'app.js'] }))).toMatchObject({ version: '22.12.0', inspector });
  });

  test('a missing process is refused', () => {
    expect(() => check(madeUp(), 43)).toThrow(/there is no process 43\. "pgrep -a node" lists/);
  });

  const EXPOSED =
    /would listen on (0\.0\.0\.0|::|192\.0\.2\.1|127\.example\.com), .* Restart it with --inspect-port=127\.0\.0\.1/;

  test.for([
    ['a zombie', { state: 'Z' }, /there is no process 42/],
    ['a thread', { group: 40 }, /Attach to 40/],
    ["another user's", { uid: 33 }, /another user \(uid 33\)\. Run attach as that user/],
    ['a stopped one', { state: 'T' }, /kill -CONT 42/],
    ['too old a Node', { version: '20.18.3' }, /runs Node 20\.18\.3, and attach needs 20\.19.* Upgrade/],
    ['a Node that is still starting', { caught: '0000000000004002' }, /does not handle SIGUSR1.* try again/],
    ['one with a network of its own', { network: 'net:[2]' }, /inside its container/],
    ['one that cannot see our files', { isShared: false }, /inside its container/],
    ['one under the permission model', { args: ['--permission', 'app.js'] }, /permission model.* Use the preload/],
    ['one that hides its address', { args: ['--inspect-publish-uid=stderr', 'app.js'] }, /Restart it without/],
    ['an exposed inspector', { args: ['--inspect-port=0.0.0.0:9229', 'app.js'] }, EXPOSED],
    ['an exposed inspector, by IPv6', { args: ['--inspect=[::]:9229', 'app.js'] }, EXPOSED],
    ['an exposed inspector, by a name', { args: ['--inspect=127.example.com', 'app.js'] }, EXPOSED],
    [
      'an exposed inspector, whose port is set again',
      { environ: 'NODE_OPTIONS=--inspect-port "192.0.2.1:1"', args: ['--inspect-port=0', 'app.js'] },
      EXPOSED,
    ],
    [
      'an exposed inspector, from a file',
      { args: ['--env-file=.env', 'app.js'], files: { '.env': 'NODE_OPTIONS="--debug-port=0.0.0.0:1"' } },
      EXPOSED,
    ],
  ])('%s is refused', ([, options, message]) => {
    expect(() => check(madeUp(options))).toThrow(message);
  });
});

const filesWith = (more = '') => ({
  'lib.js': 'exports.total = () => {}; exports.Cart = class Cart { constructor() {} };',
  'unused.js': 'exports.total = () => {};',
  'app.js': `const lib = require('./lib'); ${more} ${serving('() => lib.total()')}`,
});

async function expectRefusal(target, message, args = ['lib.js:total']) {
  const { exit, stderr } = await attach(target, ...args);
  expect(stderr).toMatch(message);
  expect(exit).toBe(1);
}

describe.concurrent('attach exits with 1, and leaves the process as it was', () => {
  test('where it is not Node', async () => {
    const child = spawn('sleep', ['50']);
    await expectRefusal(child, /\(sleep 50\) is not Node/);
    child.kill();
    expect(await once(child, 'exit')).toEqual([null, 'SIGTERM']);
  });

  test.for([
    [
      'has a handler of its own',
      `process.on('SIGUSR1', () => {});`,
      [],
      /SIGUSR1 handler of its own.* Start the app with/,
    ],
    [
      'has removed a handler of its own',
      `process.on('SIGUSR1', () => {}).removeAllListeners('SIGUSR1');`,
      [],
      /does not handle SIGUSR1/,
    ],
    ...(NODE_MAJOR >= 22
      ? [['has disabled the signal', '', ['--disable-sigusr1'], /got no signal.*--disable-sigusr1/]]
      : []),
  ])('where it %s', async ([, more, flags, message], context) => {
    const service = await startService(context, { files: filesWith(more), args: [...flags, 'app.js'] });
    await expectRefusal(service, message);
    await service.finish();
  });

  test('where its port is taken', async (context) => {
    let connections = 0;
    const holder = net.createServer(() => connections++).listen(0, '127.0.0.1');
    context.onTestFinished(() => void holder.close());
    await once(holder, 'listening');
    const { port } = holder.address();
    const service = await startService(context, { files: filesWith(), args: [`--inspect-port=${port}`, 'app.js'] });
    await expectRefusal(service, `port ${port} is taken`);
    expect(connections).toBe(0);
    await service.finish();
  });

  test('where a debugger is connected', async (context) => {
    const service = await startService(context, { files: filesWith(), args: ['--inspect=127.0.0.1:0', 'app.js'] });
    const client = new WebSocket((await service.ask()).inspector);
    await once(client, 'open');
    await expectRefusal(service, /a debugger is connected .* Disconnect it/);
    client.close();
  });

  test('where another attach is at work', async (context) => {
    const service = await startService(context, { files: filesWith() });
    const first = startAttach(service, 'lib.js:total');
    await printed(first, /█ total/);
    await expectRefusal(service, /another attach is at work .* Wait/);
    first.child.kill('SIGTERM');
    expect((await first.done).exit).toBe(0);
    await service.finish();
  });

  test('where nothing can be traced', async (context) => {
    const service = await startService(context, { files: filesWith() });
    await expectRefusal(service, /no nocode\.config\.json.* Name what to trace/, []);
    await expectRefusal(service, /Did you mean "total"/, ['lib.js:totl']);
    expect(service.output.stderr).toBe('');
    await expectRefusal(service, /has not loaded unused\.js[^]*nothing to trace/, ['unused.js:total']);
    await expectRefusal(service, /a constructor cannot be replaced[^]*nothing to trace/, ['lib.js:Cart.constructor']);
    await service.finish();
  });

  test("for a cluster's primary, whose workers it names", async (context) => {
    const app = `const cluster = require('cluster');
      if (cluster.isPrimary) { cluster.setupPrimary({ inspectPort: 0 }); cluster.fork(); } else require('./app');`;
    const service = await startService(context, { files: { ...filesWith(), 'main.js': app }, args: ['main.js'] });
    await expectRefusal(service.child, new RegExp(`primary of a cluster.*\n  ${service.pid}  node`));
    expect(await attach(service, 'lib.js:total', '--limit', '1')).toMatchObject({ exit: 0, calls: ['total'] });
  });

  test('for npm, whose app it names', async () => {
    const dir = makeApp({ ...filesWith(), 'package.json': { scripts: { start: 'node --inspect-port=0 app.js' } } });
    const npm = fs.realpathSync(path.join(path.dirname(process.execPath), 'npm'));
    const started = startNode(['--inspect-port=0', npm, 'start'], {
      dir,
      stdin: 'pipe',
      env: { npm_config_update_notifier: 'false' },
    });
    await printed(started, /ready \d+/);
    const [, pid] = /ready (\d+)/.exec(started.output.stdout);
    await expectRefusal(started.child, new RegExp(`package manager.*\n  ${pid}  node`));
    started.child.stdin.end();
    expect((await started.done).exit).toBe(0);
  });
});

test.concurrent.for([
  [['abc'], /id of a process/],
  [['0'], /id of a process/],
  [['42', 'cart.js'], /not FILE:NAME.*'cart\.js:\*'/],
  [['42', '--for', '0'], /--for needs a number of seconds/],
  [['42', '--limit', '1.5'], /--limit needs a number of spans/],
])('%j is a usage error', async ([args, message]) => {
  expect(await cli(['attach', ...args])).toMatchObject({ exit: 2, stderr: expect.stringMatching(message) });
});

// Under `run`, the command keeps its streams, its signals and its exit code.
import { execFile, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { makeApp, NODE } from '../support/app.mjs';
import { CLI, cli, printed, startCli } from './cli.mjs';

const appWith = (source) => makeApp({ 'app.js': source }, []);
const RUN_APP = ['run', '--', 'node', 'app.js'];

/** Counts a signal until its standard input ends. */
const counterOf = (signal) =>
  appWith(`let count = 0;
    process.on('${signal}', () => console.log('heard', ++count));
    process.stdin.resume().on('end', () => { console.log('in all', count); process.exit(5); });
    console.log('ready');`);

test.concurrent('standard input and output are those of the command, and so is the exit code', async () => {
  const dir = appWith('process.stdin.pipe(process.stdout); process.exitCode = 7;');
  const { child, done } = startCli(RUN_APP, { dir, stdin: 'pipe' });
  child.stdin.end('some input');
  expect(await done).toMatchObject({
    stdout: 'some input',
    exit: 7,
    stderr: expect.stringContaining('No spans arrived'),
  });
});

test.concurrent("the command's arguments are its own, with or without the dashes", async () => {
  const dir = appWith('console.log(JSON.stringify(process.argv.slice(2)))');
  const args = ['--json', 'a b', '--', '$HOME', '--help'];
  for (const dashes of [['--'], []]) {
    const { stdout } = await cli(['run', ...dashes, 'node', 'app.js', ...args], { dir });
    expect(JSON.parse(stdout)).toEqual(args);
  }
});

test.concurrent.for(['SIGINT', 'SIGTERM', 'SIGHUP'])('%s sent only to the CLI is forwarded', async (signal) => {
  const run = startCli(RUN_APP, { dir: counterOf(signal), stdin: 'pipe' });
  await printed(run, /ready/);
  run.child.kill(signal);
  await printed(run, /heard 1/);
  run.child.stdin.end();
  expect(await run.done).toMatchObject({ exit: 5, stdout: expect.stringContaining('in all 1') });
});

test.concurrent('Ctrl-C, which goes to the whole group, reaches the command once each time', async () => {
  const child = spawn(NODE, [CLI, 'run', '--', NODE, 'app.js'], { cwd: counterOf('SIGINT'), env: {}, detached: true });
  const output = { stdout: '', stderr: '' };
  child.stdout.on('data', (text) => (output.stdout += text));
  await printed({ output }, /ready/);
  for (const count of [1, 2]) {
    process.kill(-child.pid, 'SIGINT');
    await printed({ output }, new RegExp(`heard ${count}`));
    // A second signal, if we sent one, would come now.
    await new Promise((resolve) => setTimeout(resolve, 800));
  }
  child.stdin.end();
  expect(await once(child, 'close')).toEqual([5, null]);
  expect(output.stdout).toContain('in all 2');
});

test.concurrent.for(['SIGTERM', 'SIGINT', 'SIGKILL', 'SIGPIPE'])(
  'when %s kills the command, the CLI reports and then exits with that signal',
  async (signal) => {
    const dir = makeApp({}, []);
    const { exit, stderr } = await cli(['run', '--json', 'out.json', '--', 'sh', '-c', `kill -${signal.slice(3)} $$`], {
      dir,
    });
    expect(exit, stderr).toBe(signal);
    expect(JSON.parse(fs.readFileSync(path.join(dir, 'out.json')))).toEqual({ resourceSpans: [] });
  },
);

test.concurrent.for([
  ['no-such-program', 127, /cannot start "no-such-program": there is no such command/],
  ['./app.js', 126, /not executable.*run -- node \.\/app\.js/],
])('%s cannot start, and only that error is printed', async ([program, code, message]) => {
  const { exit, stderr, warnings } = await cli(['run', '--', program], { dir: appWith('') });
  expect(warnings).toEqual([expect.stringMatching(message)]);
  expect({ exit, stderr }).toEqual({ exit: code, stderr: `${warnings[0]}\n` });
});

test.concurrent('a closed standard error loses only the report', async () => {
  const { child, done } = startCli(RUN_APP, { dir: appWith('console.log("done"); process.exitCode = 3') });
  child.stderr.destroy();
  expect(await done).toMatchObject({ stdout: 'done\n', exit: 3 });
});

const hasScript = process.platform === 'linux' && spawnSync('script', ['--version']).status === 0;
if (!hasScript) console.log('The test of colours is skipped: it needs util-linux\'s "script" for a terminal.');

test.concurrent.skipIf(!hasScript)('a terminal gets colour, unless NO_COLOR is set', async () => {
  const onTerminal = async (variables) => {
    const env = { PATH: process.env.PATH, TERM: 'xterm', NODE, CLI, ...variables };
    return (await promisify(execFile)('script', ['-qec', '"$NODE" "$CLI" --help', '/dev/null'], { env })).stdout;
  };
  expect(await onTerminal({})).toContain('\x1b[1mUsage:');
  expect(await onTerminal({ NO_COLOR: '1' })).toContain('\nUsage: otel-nocode');
});

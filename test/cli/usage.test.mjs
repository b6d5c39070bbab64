import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { PROJECT } from '../support/app.mjs';
import { cli, startCli } from './cli.mjs';

test.concurrent('--help lists the commands, with examples', async () => {
  const { stdout, exit } = await cli(['--help']);
  expect(exit).toBe(0);
  expect(stdout).toMatch(/Commands:\n {2}init .*\n {2}run [^]*Examples:[^]*otel-nocode run -- npm start/);
});

test.concurrent.for([[['run', '--help']], [['run', '-h']], [['help', 'run']]])(
  '%j explains the command',
  async ([args]) => {
    const { stdout, exit } = await cli(args);
    expect(exit).toBe(0);
    expect(stdout).toMatch(/Usage: otel-nocode run [^]*--html <file>[^]*Examples:/);
  },
);

test.concurrent('--version prints the version alone', async () => {
  const { version } = JSON.parse(fs.readFileSync(path.join(PROJECT, 'package.json')));
  expect(await cli(['--version'])).toMatchObject({ stdout: `${version}\n`, exit: 0 });
});

test.concurrent.for([
  [[], 'Usage: otel-nocode <command>'],
  [['rnu'], 'there is no command "rnu". Did you mean "run"?'],
  [['--verison'], 'Did you mean "--version"?'],
  [['run', '--htlm', 'a', '--', 'node'], 'run has no flag "--htlm". Did you mean "--html"?'],
  [['run', '--constructor', '--', 'node'], 'run has no flag "--constructor"'],
  [['run', '--html', '--', 'node'], '--html needs a file.'],
  [['run', '--json'], '--json needs a file.'],
  [['run', '--help=me'], '--help takes no value.'],
  [['run', '--'], 'run needs a command'],
  [['run', '--html=a', '--json=./a', 'node'], '--html and --json name the same file'],
  [['init', 'here'], '"here" is more than init takes.'],
  [['\x1b[2J'], '"\\u001b[2J"'],
])('%j is a usage error', async ([args, message]) => {
  const { stdout, stderr, exit } = await cli(args);
  expect(stderr).toContain(message);
  expect({ stdout, exit }).toEqual({ stdout: '', exit: 2 });
});

test.concurrent('a closed pipe on standard output is not an error', async () => {
  const { child, done } = startCli(['--help']);
  child.stdout.destroy();
  expect(await done).toMatchObject({ stderr: '', exit: 0 });
});

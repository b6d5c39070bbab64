// Starts an app that runs until the test ends, and attaches the built command to it.
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { expect, vi } from 'vitest';
import { printed, startCli } from '../cli/cli.mjs';
import { makeApp, startNode } from '../support/app.mjs';
import { readSpans } from '../support/otlp.mjs';

/** The end of an app. It calls `tick` again and again, and answers a line of input with what `report` gives. */
export const serving = (tick = '() => {}', report = '() => null') => `
  const timer = setInterval(${tick}, 10);
  process.stdin.on('end', () => clearInterval(timer)).on('data', async (line) => {
    const state = { report: await (${report})(String(line).trim()), inspector: process.getBuiltinModule('inspector').url() ?? null };
    console.log('state ' + JSON.stringify(state));
  });
  console.log('ready ' + process.pid);`;

/** The inspector gets a port of its own, so that no test meets another process's. */
export async function startService(
  { onTestFinished },
  { files, config, dir = makeApp(files, config), args = ['app.js'], ...options },
) {
  const app = startNode(['--inspect-port=0', ...args], { ...options, dir, stdin: 'pipe' });
  onTestFinished(() => void app.child.kill('SIGKILL'));
  await printed(app, /ready \d+/);
  const states = () => app.output.stdout.match(/(?<=^state ).*(?=\n)/gm) ?? [];

  async function ask(line = '?') {
    const count = states().length;
    app.child.stdin.write(`${line}\n`);
    await vi.waitFor(() => expect(states().length, app.output.stderr).toBeGreaterThan(count), {
      timeout: 30_000,
      interval: 10,
    });
    return JSON.parse(states().at(-1));
  }

  return {
    ...app,
    dir,
    pid: Number(/ready (\d+)/.exec(app.output.stdout)[1]),
    ask,
    /** Asserts that the port is closed, and that the app ends by itself, without a warning. Gives its last report. */
    async finish() {
      const { report, inspector } = await ask();
      app.child.stdin.end();
      const { exit, stderr } = await app.done;
      expect({ exit, inspector, said: stderr.replace(/^(Debugger |For help).*\n/gm, '') }).toEqual({
        exit: 0,
        inspector: null,
        said: '',
      });
      return report;
    },
  };
}

/** Runs the command in another folder than the app's. `done` also gives the spans, each with its parent's name. */
export function startAttach({ pid }, ...args) {
  const dir = makeApp({});
  const command = startCli(['attach', String(pid), '--json', 'spans.json', ...args], { dir });
  const done = command.done.then((result) => {
    const file = path.join(dir, 'spans.json');
    const spans = fs.existsSync(file) ? readSpans(fs.readFileSync(file), true) : [];
    for (const span of spans) span.parent = spans.find(({ spanId }) => spanId === span.parentId)?.name;
    const calls = [...new Set(spans.map(({ name, parent }) => (parent ? `${parent} > ${name}` : name)))];
    return { ...result, spans, calls, dir };
  });
  return { ...command, done };
}

export const attach = (service, ...args) => startAttach(service, ...args).done;

/** Attaches until the output has all of `patterns`, and then presses Ctrl-C. */
export async function attachUntil(service, args, ...patterns) {
  const command = startAttach(service, ...args);
  await Promise.race([Promise.all(patterns.map((pattern) => printed(command, pattern))), once(command.child, 'exit')]);
  command.child.kill('SIGINT');
  const result = await command.done;
  expect(result.exit, result.stderr).toBe(0);
  return result;
}

/** Matches the line of a tree on which `name` is a child. */
export const asChild = (name) => new RegExp(`─ ${name.replace(/[.()#]/g, '\\$&')}( |$)`, 'm');

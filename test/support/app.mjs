// Runs the built product the way users do: in a child process, on an app in a folder of its own.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, inject } from 'vitest';
import { startReceiver } from './receiver.mjs';

export const PROJECT = fileURLToPath(new URL('../..', import.meta.url));
export const PRELOAD = ['--require', 'otel-nocode/register'];

/** The Node that apps run under. */
export const NODE = process.env.TEST_NODE ?? process.execPath;
export const NODE_MAJOR = parseInt(execFileSync(NODE, ['-p', 'process.versions.node'], { encoding: 'utf8' }));

/** Writes `files` into a new folder. Text and Buffers are written as they are, anything else as JSON. */
export function makeApp(files, config, parent = inject('appsFolder')) {
  const dir = fs.mkdtempSync(path.join(parent, 'app-'));
  const all = { 'package.json': { name: 'test-app' }, ...files, ...(config && { 'nocode.config.json': config }) };
  for (const [name, content] of Object.entries(all)) {
    const file = path.join(dir, name);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content));
  }
  return dir;
}

/** Starts Node with a clean environment. `done` gives its output, its warnings and its exit code or signal. */
export function startNode(args, { dir, env, stdin = 'ignore', timeout = 50_000 }) {
  const child = spawn(NODE, args, {
    cwd: dir,
    env: { PATH: path.dirname(NODE) + path.delimiter + process.env.PATH, HOME: dir, ...env },
    stdio: [stdin, 'pipe', 'pipe'],
    timeout,
    killSignal: 'SIGKILL',
  });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const done = once(child, 'close').then(([code, signal]) => ({
    ...output,
    exit: signal ?? code,
    warnings: output.stderr.match(/^otel-nocode: .*/gm) ?? [],
  }));
  return { child, output, done };
}

/**
 * Runs an app to its end under the preload, and gives what it printed and what the receiver got.
 * The app is `files` and `config`, or a `dir` made before. `args` default to its file named `app`.
 */
export async function runApp({ files, config, dir = makeApp(files, config), args, preload = PRELOAD, env, receiver }) {
  const target = receiver ?? (await startReceiver());
  try {
    const entry = args ?? fs.readdirSync(dir).filter((name) => /^app\.\w+$/.test(name));
    const variables = { OTEL_EXPORTER_OTLP_ENDPOINT: target.url, ...env };
    const result = await startNode([...preload, ...entry], { dir, env: variables }).done;
    const { spans, points, requests } = target;
    const nameById = new Map(spans.map(({ spanId, name }) => [spanId, name]));
    for (const span of spans) span.parent = nameById.get(span.parentId);
    const names = spans.map(({ name }) => name).sort();
    const span = (wanted) => spans.find(({ name }) => name === wanted);
    return { ...result, dir, spans, names, span, points, requests };
  } finally {
    if (!receiver) target.stop();
  }
}

/** Standard error without our warnings, and without what the limits let differ: stack frames and a crash's quoted line. */
const comparable = (stderr) =>
  stderr
    .replace(/^otel-nocode: .*\n/gm, '')
    .replace(/^\n?\S.*:\d+\n.*\n[ \t]*\^*\n\n?/gm, '')
    .replace(/\n +(at .*?|\.\.\. \d+ lines matching cause stack trace \.\.\.)( \{|,)?$/gm, '$2')
    .replace(/^\(node:\d+\)|\(rejection id: \d+\)/gm, '');

/**
 * As `runApp`, and asserts that the app prints, on both streams, and exits as it does without the preload.
 * `stderrDiffers` leaves standard error out of that.
 */
export async function runUnchanged(options) {
  const dir = options.dir ?? makeApp(options.files, options.config);
  const bare = await runApp({ ...options, dir, preload: [], receiver: undefined });
  const traced = await runApp({ ...options, dir });
  const outcomeOf = ({ stdout, stderr, exit }) => ({
    stdout,
    stderr: options.stderrDiffers || comparable(stderr),
    exit,
  });
  expect(bare.exit, bare.stderr).toBe(options.exit ?? 0);
  expect(outcomeOf(traced), traced.stderr).toEqual(outcomeOf(bare));
  return traced;
}

/** A config with these rules for one of the app's files. */
export const rulesFor = (file, ...methods) => [{ path: file, methods }];

/** Code by which another process sends the app a signal, while the app waits for that process. */
export const signalled = (signal) => `require('child_process').execSync('kill -${signal.slice(3)} ' + process.pid);`;

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { withReceiver } from './receiver.mjs';
import { SET_UPS } from './subjects.mjs';

const TIME_LIMIT_MS = 120_000;

function configVariable(folder, config) {
  if (!config) return {};
  const file = path.join(folder, 'rules.json');
  fs.writeFileSync(file, JSON.stringify(config));
  return { NOCODE_CONFIG_PATH: file };
}

/** Starts an app under a subject. `done` gives its output, and rejects unless it exits with 0. */
export function launch({ node, folder }, subject, receiver, { args, config, env, timeLimitMs = TIME_LIMIT_MS }) {
  const setUp = SET_UPS[subject]();
  const child = spawn(node, [...setUp.preloads.flatMap((file) => ['--require', file]), ...args], {
    cwd: folder,
    // The user's own variables stay out: they could switch on a profiler, or send the load to a real back end.
    env: {
      PATH: process.env.PATH,
      OTEL_SERVICE_NAME: 'bench',
      OTEL_EXPORTER_OTLP_ENDPOINT: receiver.url,
      OTEL_EXPORTER_OTLP_PROTOCOL: 'http/protobuf',
      ...configVariable(folder, config),
      ...setUp.env,
      ...env,
    },
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: timeLimitMs,
    killSignal: 'SIGKILL',
  });
  const output = { stdout: '', stderr: '' };
  for (const name of Object.keys(output)) child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
  const done = once(child, 'close').then(([code, signal]) => {
    if (code !== 0) throw new Error(`${subject} ended with ${signal ?? code} on ${args.join(' ')}\n${output.stderr}`);
    process.stderr.write(output.stderr);
    return output;
  });
  return { child, done };
}

/** Runs an app to its end, and gives the figures that it reports, its time, and the spans that arrived. */
export function runScript(bench, subject, app) {
  return withReceiver(async (receiver) => {
    const { done } = launch(bench, subject, receiver, app);
    const start = performance.now();
    const { stdout } = await done;
    return { ...JSON.parse(stdout), wallMs: performance.now() - start, received: receiver.spans };
  });
}

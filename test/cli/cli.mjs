// Runs the built command line, and makes spans for it that no real app would send on cue.
import path from 'node:path';
import { expect, vi } from 'vitest';
import { makeApp, PROJECT, startNode } from '../support/app.mjs';

export const CLI = path.join(PROJECT, 'dist/cli.js');

export const startCli = (args, { dir = makeApp({}), env, stdin } = {}) =>
  startNode([CLI, ...args], { dir, stdin, env: { npm_config_update_notifier: 'false', ...env } });

export const cli = (args, options) => startCli(args, options).done;

/** Waits until a running command has printed something that matches. */
export const printed = ({ output }, pattern) =>
  vi.waitFor(() => expect(output.stdout + output.stderr).toMatch(pattern), { timeout: 40_000, interval: 20 });

const START_NS = BigInt(Date.now()) * 1_000_000n;
const nanos = (ms) => String(START_NS + BigInt(Math.round(ms * 1e6)));
const hex = (number, digits) => number.toString(16).padStart(digits, '0');

const pairs = (attributes) =>
  Object.entries(attributes).map(([key, value]) => ({
    key,
    value: { [{ string: 'stringValue', number: 'intValue', boolean: 'boolValue' }[typeof value]]: value },
  }));

/** A span in OTLP's JSON. Ids are small numbers, and times milliseconds. */
export function span(name, { trace = 1, id, parent, at = 0, ms = 1, error, stack, attributes = {}, remote, kind }) {
  return {
    name,
    kind: { server: 2, client: 3 }[kind],
    traceId: hex(trace, 32),
    spanId: hex(id, 16),
    parentSpanId: parent && hex(parent, 16),
    flags: remote && 0x301,
    startTimeUnixNano: nanos(at),
    endTimeUnixNano: nanos(at + ms),
    attributes: pairs(attributes),
    status: error && { code: 2, message: error },
    events: stack && [{ name: 'exception', attributes: pairs({ 'exception.stacktrace': stack }) }],
  };
}

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index + 1));

export const requestOf = (spans, service = 'made-up') => ({
  resourceSpans: [{ resource: { attributes: pairs({ 'service.name': service }) }, scopeSpans: [{ spans }] }],
});

/** Starts `run` on a command that idles, so that the test can send to the receiver itself. */
export async function startIdleRun(flags = []) {
  const script = 'console.log(process.env.OTEL_EXPORTER_OTLP_ENDPOINT); process.stdin.resume()';
  const dir = makeApp({}, []);
  const run = startCli(['run', ...flags, '--', 'node', '-e', script], { dir, stdin: 'pipe' });
  await printed(run, /http:.*\n/);
  const url = run.output.stdout.trim();
  const post = (route, body, headers) =>
    fetch(url + route, {
      method: 'POST',
      body,
      headers: { 'content-type': 'application/json', connection: 'close', ...headers },
    });
  return {
    ...run,
    post,
    async send(spans, service) {
      for (let from = 0; from < spans.length; from += 5000) {
        const response = await post('/v1/traces', JSON.stringify(requestOf(spans.slice(from, from + 5000), service)));
        expect(response.status).toBe(200);
      }
    },
    async end() {
      run.child.stdin.end();
      return { ...(await run.done), dir };
    },
  };
}

/** What `run` makes of these spans. */
export async function runWithSpans(spans, flags) {
  const run = await startIdleRun(flags);
  await run.send(spans);
  return run.end();
}

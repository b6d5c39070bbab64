import { makeApp, PRELOAD, rulesFor, startNode } from '../../support/app.mjs';

/** An app that runs `code`, where `work(value)` makes a span with that value as an attribute. */
export function appThat(code, rule = {}) {
  return {
    files: { 'lib.js': 'exports.work = (value) => value;', 'app.js': `const { work } = require('./lib');\n${code}` },
    config: rulesFor('lib.js', { methodName: 'work', attributes: [{ key: 'value', argIndex: 0 }], ...rule }),
  };
}

/** Code that keeps the app running until its standard input ends. */
export const KEEP_ALIVE = 'process.stdin.resume();';

/** Starts an app for a test that steers it. `finish` ends its standard input, and gives the result. */
export function startApp(test, { files, config }, receiver, env) {
  const app = startNode([...PRELOAD, 'app.js'], {
    dir: makeApp(files, config),
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: receiver.url, OTEL_BSP_SCHEDULE_DELAY: '20', ...env },
    stdin: 'pipe',
  });
  test.onTestFinished(() => void app.child.kill('SIGKILL'));
  return { ...app, finish: () => (app.child.stdin.end(), app.done) };
}

export const WAIT_OPTIONS = { timeout: 30_000, interval: 25 };

export const valuesOf = (spans) => spans.map(({ attributes }) => attributes.value);

/** The last count of dropped spans that was reported. */
export const droppedCount = (stderr) => Number([...stderr.matchAll(/dropped (\d+) span/g)].at(-1)?.[1] ?? 0);

import { describe, expect, test } from 'vitest';
import { rulesFor, runApp } from '../support/app.mjs';
import { WAYS } from './apps.mjs';

/** Nothing runs after this, as on a host that freezes the process. */
const FREEZE = `const freeze = (value) => { require('fs').writeSync(1, String(value));
  require('child_process').execSync('kill -KILL ' + process.pid); };`;
const LAMBDA = { AWS_LAMBDA_FUNCTION_NAME: 'orders' };

const LIB = `exports.declared = async () => { await null; return 'value'; };
  exports.passesOn = async () => exports.plain();
  exports.plain = () => new Promise((resolve) => setTimeout(resolve, 1, 'value'));
  exports.rejects = async () => { await null; throw 'reason'; };`;

const SDKS = {
  ours: '',
  "the app's": `new (require('@opentelemetry/sdk-node').NodeSDK)({ autoDetectResources: false }).start();`,
};
const ONLY_TRACES = { OTEL_METRICS_EXPORTER: 'none', OTEL_LOGS_EXPORTER: 'none' };

describe.concurrent.for(WAYS)('the key flush, in $way', ({ appWith }) => {
  const calls = Object.entries({ declared: 'value', passesOn: 'value', plain: 'value', rejects: 'reason' });

  test.for(Object.keys(SDKS))('sends each span before the caller goes on, under the SDK that is %s', async (sdk) => {
    for (const [name, outcome] of calls) {
      const app = `${SDKS[sdk]} ${FREEZE} lib.${name}().then(freeze, freeze);`;
      const run = await runApp({ ...appWith(LIB, app, [{ methodName: name, flush: true }]), env: ONLY_TRACES });
      expect(run, name).toMatchObject({ exit: 'SIGKILL', stdout: outcome, names: [name], warnings: [] });
    }
  });
});

describe.concurrent('on Lambda', () => {
  const run = (source, methods, env = LAMBDA) =>
    runApp({ files: { 'app.js': `${FREEZE} ${source}` }, config: rulesFor('app.js', ...methods), env });
  const HANDLER = 'function step() {} async function handler() { step(); step(); } handler().then(freeze);';

  test('a trace is sent in one request, before the caller of its root goes on', async () => {
    const { names, requests } = await run(HANDLER, ['step', 'handler']);
    expect(names).toEqual(['handler', 'step', 'step']);
    expect(requests).toHaveLength(1);
  });

  test('and nowhere else', async () => {
    expect((await run(HANDLER, ['step', 'handler'], {})).names).toEqual([]);
  });

  test("so is one whose root is the app's own span, under a caller in another process", async () => {
    const source = `const { trace, propagation, ROOT_CONTEXT } = require('@opentelemetry/api'); function step() {}
      const remote = propagation.extract(ROOT_CONTEXT, { traceparent: '00-${'a'.repeat(32)}-${'b'.repeat(16)}-01' });
      trace.getTracer('app').startActiveSpan('request', {}, remote, (span) => { step(); span.end(); freeze(); });`;
    expect((await run(source, ['step'])).names).toEqual(['request', 'step']);
  });

  test('so is an error that is reported outside of any span', async () => {
    const source = "function step() {} require('otel-nocode').reportError(new Error('no')); freeze();";
    expect((await run(source, ['step'])).names).toEqual(['reportError']);
  });
});

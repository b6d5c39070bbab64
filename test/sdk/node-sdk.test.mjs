import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { PROJECT, runApp, runUnchanged, signalled } from '../support/app.mjs';
import { startReceiver } from '../support/receiver.mjs';
import { appThat } from './export/apps.mjs';

function withStockSdk(code, settings) {
  const { files, config } = appThat(code);
  return { files, config: { sdk: 'node', instrumentations: config, ...settings } };
}

const COUNT = `require('@opentelemetry/api').metrics.getMeter('shop').createCounter('orders').add(3);`;
const FOREVER = 'setInterval(() => {}, 1000);';
const TERM_SOON = `setTimeout(() => { ${signalled('SIGTERM')} }, 20);`;
const commandKeys = ({ resource }) => Object.keys(resource).filter((key) => key.startsWith('process.command'));

const SDK_CONFIG = `file_format: "1.0"
resource:
  attributes: [{ name: service.name, value: from-file }]
  detection/development: { detectors: [{ process: {} }] }
tracer_provider:
  processors:
    - batch: { exporter: { otlp_http: { endpoint: "\${OTEL_EXPORTER_OTLP_ENDPOINT}/v1/traces" } } }`;

describe.concurrent('"sdk": "node"', () => {
  test("exports spans, and the app's metrics and logs, without the command line", async () => {
    const code = `work(); ${COUNT} require('@opentelemetry/api-logs').logs.getLogger('shop').emit({ body: 'sold' });
      console.log(process.env.OTEL_RESOURCE_ATTRIBUTES);`;
    const env = { OTEL_RESOURCE_ATTRIBUTES: 'team=a' };
    const run = await runUnchanged({
      ...withStockSdk(code),
      args: ['--title=node app.js hunter2', 'app.js', '--password=hunter2'],
      env,
    });
    expect(JSON.stringify(run.spans)).not.toContain('hunter2');
    expect(run).toMatchObject({ names: ['work'], points: [{ name: 'orders', value: 3 }], warnings: [] });
    expect(run.requests.map(({ url }) => url)).toContain('/v1/logs');
    expect(run.span('work').resource).toMatchObject({
      'service.name': 'test-app',
      team: 'a',
      'process.pid': expect.any(Number),
    });
    expect(commandKeys(run.span('work'))).toEqual([]);
  });

  test('reads OTEL_CONFIG_FILE, and keeps the command line out there too', async () => {
    const app = withStockSdk('work();');
    app.files['otel.yaml'] = SDK_CONFIG;
    const run = await runUnchanged({ ...app, env: { OTEL_CONFIG_FILE: 'otel.yaml' } });
    expect(run.spans).toMatchObject([{ resource: { 'service.name': 'from-file', 'process.pid': expect.any(Number) } }]);
    expect(commandKeys(run.span('work'))).toEqual([]);
  });

  test('works with an SDK whose logs are in the API, as in 0.302', async () => {
    const app = withStockSdk(`require('otel-nocode').flush().then(() => process.exit());`);
    Object.assign(app.files, {
      'node_modules/@opentelemetry/api/index.js': `module.exports = require('api-new');`,
      'node_modules/@opentelemetry/api-logs/index.js': `throw new Error('not installed');`,
      'node_modules/@opentelemetry/sdk-node/index.js': `exports.NodeSDK = class { start() {
        require('@opentelemetry/api').logs.setGlobalLoggerProvider({ forceFlush: () => console.log('flushed') });
      } };`,
    });
    expect(await runApp(app)).toMatchObject({ stdout: 'flushed\n', stderr: '', exit: 0 });
  });

  test('sends nothing, and says so, if that file cannot be read', async () => {
    const run = await runApp({ ...withStockSdk('work();'), env: { OTEL_CONFIG_FILE: 'gone.yaml' } });
    expect(run).toMatchObject({
      exit: 0,
      requests: [],
      warnings: [expect.stringMatching(/no span is exported.*gone.yaml/)],
    });
  });

  test.for([
    ['SIGTERM', `${FOREVER} ${TERM_SOON}`, 'SIGTERM'],
    [
      'SIGTERM with a handler that exits at once',
      `process.on('SIGTERM', () => process.exit(3)); ${FOREVER} ${TERM_SOON}`,
      3,
    ],
    ['SIGTERM under signal-exit', `require('signal-exit').onExit(() => {}); ${FOREVER} ${TERM_SOON}`, 'SIGTERM'],
    ['flush() and SIGKILL', `require('otel-nocode').flush().then(() => { ${signalled('SIGKILL')} });`, 'SIGKILL'],
  ])('sends everything on %s', async ([, code, exit]) => {
    const run = await runApp(withStockSdk(`work(); ${COUNT} ${code}`));
    expect(run).toMatchObject({ exit, stderr: '', names: ['work'], points: [{ name: 'orders' }] });
  });

  test('leaves beforeExit as it is, and sends what the work that it starts makes', async () => {
    const code = `work(); let more = 2;
      process.on('beforeExit', () => { console.log('beforeExit'); if (more--) setImmediate(work); });`;
    expect((await runUnchanged(withStockSdk(code))).spans).toHaveLength(3);
  });

  test('costs one warning when the collector is down', async () => {
    const receiver = await startReceiver();
    receiver.stop();
    const run = await runApp({ ...withStockSdk('work();'), receiver, env: { OTEL_EXPORTER_OTLP_TIMEOUT: '300' } });
    expect(run).toMatchObject({ exit: 0, warnings: [expect.stringMatching(/could not send.*ECONNREFUSED/)] });
  });

  test("gets the token of Splunk's preload, and the spans and metrics of libraries", async () => {
    const code = `const http = require('http');
      const server = http.createServer((request, response) => response.end()).listen(0, '127.0.0.1', () =>
        http.get({ host: '127.0.0.1', port: server.address().port, agent: false }, (response) => { response.resume(); server.close(); }));`;
    const options = { preload: ['--require', 'otel-nocode/splunk'], env: { SPLUNK_ACCESS_TOKEN: 'made-up' } };
    const run = await runApp({ ...withStockSdk(code, { libraries: ['http'] }), ...options });
    expect(run).toMatchObject({ names: ['GET', 'GET'], stderr: '' });
    expect(run.points.map(({ name }) => name)).toContainEqual(expect.stringMatching(/^http\.server\..*duration$/));
    expect(new Set(run.requests.map(({ headers }) => headers['x-sf-token']))).toEqual(new Set(['made-up']));
  });

  test('falls back to the built-in SDK, with the command to install it', async ({ onTestFinished }) => {
    const dir = fs.mkdtempSync(path.join(os.tmpdir(), 'otel-nocode-bare-'));
    onTestFinished(() => fs.rmSync(dir, { recursive: true }));
    const { files, config } = withStockSdk('work();');
    for (const [name, text] of Object.entries({ ...files, 'nocode.config.json': JSON.stringify(config) })) {
      fs.writeFileSync(path.join(dir, name), text);
    }
    const run = await runApp({ dir, preload: ['--require', path.join(PROJECT, 'register.js')] });
    expect(run).toMatchObject({
      names: ['work'],
      warnings: [expect.stringContaining('npm install @opentelemetry/sdk-node')],
    });
  });
});

test('the built-in SDK warns of OTEL_CONFIG_FILE', async () => {
  const run = await runApp({ ...appThat('work();'), env: { OTEL_CONFIG_FILE: 'otel.yaml' } });
  expect(run).toMatchObject({ names: ['work'], warnings: [expect.stringMatching(/OTEL_CONFIG_FILE.*"sdk": "node"/)] });
});

import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { PRELOAD, PROJECT, rulesFor, runApp, runUnchanged } from '../support/app.mjs';

const files = { 'lib.js': 'exports.work = () => {};', 'app.js': `require('./lib').work();` };
const config = rulesFor('lib.js', 'work');

describe.concurrent('the preload', () => {
  test('loads nothing more without a config, or under OTEL_SDK_DISABLED', async () => {
    const app = {
      'app.js': `console.log(Object.keys(require.cache).map((file) => require('path').basename(file)).join());`,
    };
    for (const options of [{}, { config, env: { OTEL_SDK_DISABLED: 'TRUE' } }]) {
      expect(await runApp({ files: app, ...options })).toMatchObject({ stdout: 'register.js,app.js\n', stderr: '' });
    }
  });

  test('traces once when it is given twice', async () => {
    const run = await runApp({
      files,
      config,
      preload: ['--import', 'otel-nocode/register'],
      env: { NODE_OPTIONS: PRELOAD.join(' ') },
    });
    expect(run).toMatchObject({ names: ['work'], stderr: '' });
  });

  test('is found by an absolute path, from any folder', async () => {
    const env = { NODE_OPTIONS: `--require ${JSON.stringify(path.join(PROJECT, 'register'))}` };
    expect(await runApp({ files, config, preload: [], env })).toMatchObject({ names: ['work'], stderr: '' });
  });

  test('adds no global that the app can list', async () => {
    const app = 'function main() {} main(); console.log(Object.getOwnPropertyNames(globalThis), Object.keys(process));';
    expect((await runUnchanged({ files: { 'app.js': app }, config: rulesFor('app.js', 'main') })).names).toEqual([
      'main',
    ]);
  });

  test.each([
    ['node_modules/npm/bin/npx-cli.js', []],
    ['node_modules/pnpm/bin/pnpm.cjs', []],
    ['node_modules/corepack/dist/yarn.js', []],
    ['.yarn/releases/yarn-4.9.1.cjs', []],
    ['src/yarn.js', ['work']],
  ])('in %s gives the spans %j', async (script, expected) => {
    const run = await runApp({
      files: { ...files, [script]: `require(process.cwd() + '/lib').work();` },
      config,
      args: [script],
    });
    expect(run).toMatchObject({ names: expected, exit: 0, stderr: '' });
  });
});

describe.concurrent('NoCodeInstrumentation', () => {
  const withSdk = (options, rest) => ({
    ...files,
    'app.js': `const { NodeSDK } = require('@opentelemetry/sdk-node'); const { NoCodeInstrumentation } = require('otel-nocode');
      const noCode = new NoCodeInstrumentation(${JSON.stringify(options)});
      const sdk = new NodeSDK({ serviceName: 'own', autoDetectResources: false, instrumentations: [noCode] }); sdk.start();
      const { work } = require('./lib'); ${rest}; sdk.shutdown();`,
  });
  const env = { OTEL_METRICS_EXPORTER: 'none', OTEL_LOGS_EXPORTER: 'none' };

  test('takes a config as data, and can be switched off and on', async () => {
    const rules = rulesFor('lib.js', { methodName: 'work', attributes: [{ key: 'call', argIndex: 0 }] });
    const app = withSdk({ config: rules }, 'work(1); noCode.disable(); work(2); noCode.enable(); work(3)');
    const { spans, warnings } = await runApp({ files: app, preload: [], env });
    expect(warnings).toEqual([]);
    expect(spans.map(({ attributes, resource }) => [attributes.call, resource['service.name']])).toEqual([
      [1, 'own'],
      [3, 'own'],
    ]);
  });

  test('beside the preload, makes each span once', async () => {
    expect(await runApp({ files: withSdk({}, 'work()'), config, env })).toMatchObject({
      names: ['work'],
      warnings: [],
    });
  });

  test('says so if a file loaded while it was off', async () => {
    const app = withSdk(
      { config: rulesFor('late.js', 'work') },
      `noCode.disable(); require('./late'); noCode.enable()`,
    );
    const { warnings } = await runApp({ files: { ...app, 'late.js': files['lib.js'] }, preload: [], env });
    expect(warnings).toEqual([expect.stringMatching(/"work".*needs a restart/)]);
  });

  test("warns at exit of a package that is missing, though the SDK is the app's", async () => {
    const app = withSdk({ config: [{ moduleName: 'gone', methods: ['send'] }] }, '');
    const { warnings } = await runApp({ files: app, preload: [], env });
    expect(warnings).toEqual([expect.stringContaining('"gone" cannot be found')]);
  });

  test('warns of a configPath that names no file', async () => {
    const { warnings, exit } = await runApp({
      files: withSdk({ configPath: 'gone.yaml' }, 'work()'),
      preload: [],
      env,
    });
    expect({ warnings, exit }).toEqual({ warnings: [expect.stringContaining('gone.yaml')], exit: 0 });
  });

  test('importing the package has no effect, and reportError alone does no harm', async () => {
    const app = `import { reportError } from 'otel-nocode'; import { work } from './lib.js'; work(); reportError(new Error('x'));
      console.log(Object.getOwnPropertySymbols(globalThis).filter((symbol) => /telemetry/.test(symbol.description)));`;
    const run = await runApp({ files: { 'lib.js': files['lib.js'], 'app.mjs': app }, config, preload: [] });
    expect(run).toMatchObject({ names: [], stdout: '[]\n', stderr: '' });
  });
});

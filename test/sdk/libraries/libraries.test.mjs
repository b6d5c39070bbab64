import path from 'node:path';
import { build } from 'esbuild';
import { describe, expect, inject, test } from 'vitest';
import { cli } from '../../cli/cli.mjs';
import { makeApp, PRELOAD, PROJECT, runApp, runUnchanged } from '../../support/app.mjs';
import { family } from '../apps.mjs';
import { WITHOUT_INSTALLED } from './apps.mjs';

const TILL = {
  'node_modules/till/package.json': { name: 'till', version: '1.2.0', main: 'main.js' },
  'node_modules/till/main.js': `exports.pay = () => require('./drawer').open();`,
  'node_modules/till/drawer.js': `exports.open = () => 'paid';`,
};

/** An instrumentation package for `till`, with a patch for its entry point and one for a file inside. */
const instrumentation = ({ versions = '^1', target = 'till', patch = `this.patch('pay')`, at = '' } = {}) => ({
  [`${at}node_modules/till-spans/index.js`]: `
    const otel = require('@opentelemetry/instrumentation');
    exports.TillInstrumentation = class extends otel.InstrumentationBase {
      constructor(config) { super('till-spans', '1.0.0', config); }
      init() {
        const drawer = new otel.InstrumentationNodeModuleFile('till/drawer.js', ['${versions}'], this.patch('open'));
        return new otel.InstrumentationNodeModuleDefinition('${target}', ['${versions}'], ${patch}, undefined, [drawer]);
      }
      patch(name) {
        const trace = (original) => () => this.tracer.startActiveSpan(name, (span) => [original(), span.end()][0]);
        return (found) => (this._wrap(found, name, trace), found);
      }
    };`,
});

const config = { libraries: ['till-spans'] };
const APP = { 'app.js': `console.log(require('till').pay());` };
const ES_APP = { 'app.mjs': `import { pay } from 'till'; console.log(pay());` };

describe.concurrent('an instrumentation package in libraries', () => {
  test.each([
    ['requires', APP],
    ['imports', ES_APP],
  ])('patches a package that the app %s', async (_, app) => {
    const { span, warnings } = await runUnchanged({ config, files: { ...TILL, ...instrumentation(), ...app } });
    expect(span('open')).toMatchObject({ parent: 'pay', scope: 'till-spans' });
    expect(warnings).toEqual([]);
  });

  test("is found from the config's folder", async () => {
    const files = { ...TILL, ...instrumentation({ at: 'ops/' }), ...APP, 'ops/rules.json': config };
    expect((await runApp({ files, env: { NOCODE_CONFIG_PATH: 'ops/rules.json' } })).names).toEqual(['open', 'pay']);
  });

  test("is found from the main script's folder", async () => {
    const files = { ...TILL, ...instrumentation({ at: 'srv/' }), 'srv/main.js': APP['app.js'] };
    expect((await runApp({ config, files, args: ['srv/main'] })).names).toEqual(['open', 'pay']);
  });

  test('says nothing in a process that has no use for its package', async () => {
    const { warnings } = await runApp({ config, files: { ...TILL, ...instrumentation(), 'app.js': '' } });
    expect(warnings).toEqual([]);
  });

  test('patches a package that was loaded before us, with a warning', async () => {
    const files = { ...TILL, ...instrumentation(), ...APP };
    expect(await runApp({ config, files, preload: ['--require', 'till', ...PRELOAD] })).toMatchObject({
      names: ['open', 'pay'],
      warnings: [expect.stringContaining('till was loaded before "till-spans"')],
    });
  });

  test('patches a package that is an ES module', async () => {
    const files = {
      ...instrumentation(),
      ...ES_APP,
      'node_modules/till/package.json': { name: 'till', version: '1.2.0', type: 'module', main: 'main.js' },
      'node_modules/till/main.js': `import { open } from './drawer.js'; export const pay = () => open();`,
      'node_modules/till/drawer.js': `export const open = () => 'paid';`,
    };
    const { spans, warnings } = await runUnchanged({ config, files });
    expect([family(spans), warnings]).toEqual([['open < pay', 'pay'], []]);
  });

  test('patches once a package whose ES entry point passes on its CommonJS', async () => {
    const exports = { import: './main.mjs', require: './main.js' };
    const files = {
      ...TILL,
      ...instrumentation(),
      ...ES_APP,
      'node_modules/till/package.json': { name: 'till', version: '1.2.0', exports },
      'node_modules/till/main.mjs': `export { pay } from './main.js';`,
    };
    expect((await runUnchanged({ config, files })).names).toEqual(['open', 'pay']);
  });

  test.each([
    ['is not installed', {}, /"till-spans", which is not installed/],
    ['throws as it loads', { 'node_modules/till-spans/index.js': `throw new Error('no');` }, /failed to start \(no\)/],
    ['is no instrumentation', { 'node_modules/till-spans/index.js': '' }, /exports no OpenTelemetry instrumentation/],
    ['is for another version', instrumentation({ versions: '^2' }), /till 1\.2\.0 .* supports only \^2/],
    ['throws as it patches', instrumentation({ patch: '() => null.x' }), /failed to patch till/],
    ['is for a package that is missing', instrumentation({ target: 'safe' }), /safe is not installed/],
  ])('costs one warning if it %s', async (_, files, warning) => {
    const { warnings } = await runUnchanged({ config, files: { ...TILL, ...files, ...ES_APP } });
    expect(warnings).toEqual([expect.stringMatching(warning)]);
  });
});

describe.concurrent('a short name', () => {
  const SERVE = `const server = require('express')().get('/a', (_, response) => response.end()).listen(0, '127.0.0.1', async () => {
    await fetch('http://127.0.0.1:' + server.address().port + '/a'); server.close(); server.closeAllConnections(); });`;
  const INSTALLED = 'node_modules/@opentelemetry/instrumentation-express/index.js';
  const express = { libraries: ['express'] };

  test("prefers the app's installed instrumentation", async () => {
    const [installed] = Object.values(
      instrumentation({ target: 'express', versions: '*', patch: `() => console.log('mine')` }),
    );
    const { stdout, names } = await runApp({ config: express, files: { [INSTALLED]: installed, 'app.js': SERVE } });
    expect([stdout, names]).toEqual(['mine\n', ['GET', 'GET']]);
  });

  test('falls back to the shipped copy if the installed one fails, and says so', async () => {
    const files = { [INSTALLED]: `throw new Error('too new');`, 'app.js': SERVE };
    const { names, warnings } = await runUnchanged({ config: express, files });
    expect(names).toContain('GET /a');
    expect(warnings).toEqual([expect.stringMatching(/too new.*uses the copy that otel-nocode ships/)]);
  });

  test('says that its package is inside the bundle', async () => {
    const dir = makeApp(WITHOUT_INSTALLED, express);
    const stdin = { contents: SERVE, resolveDir: PROJECT };
    await build({ stdin, bundle: true, platform: 'node', outfile: path.join(dir, 'app.js'), logLevel: 'silent' });
    expect((await runApp({ dir })).warnings).toEqual([expect.stringMatching(/inside the bundle.*as external/)]);
  });

  test('says nothing in a launcher, which only starts the app', async () => {
    const files = { 'app.ts': `import 'pg'; console.log('ran' as string);` };
    const { stdout, warnings } = await runApp({
      dir: makeApp(files, { libraries: ['pg'] }),
      preload: [],
      args: [path.join(PROJECT, 'node_modules/tsx/dist/cli.mjs'), 'app.ts'],
      env: { NODE_OPTIONS: PRELOAD.join(' ') },
    });
    expect([stdout, warnings]).toEqual(['ran\n', []]);
  });
});

describe.concurrent('check', () => {
  const OLD_KOA = { 'node_modules/koa/package.json': { name: 'koa', version: '1.0.0' } };
  const LOUD = { 'node_modules/loud/index.js': `console.log('ran');` };

  /** As much of Yarn's Plug'n'Play as finds a package that only another one depends on. */
  const PNP = {
    '.pnp.cjs': `exports.setup = () => { process.versions.pnp = '3'; };`,
    'node_modules/pnpapi/index.js': `exports.getAllLocators = () => [{ name: '@smithy/core' }];
      exports.getPackageInformation = () => ({ packageLocation: 'cache/core' });`,
    'cache/core/package.json': { name: '@smithy/core', version: '3.43.0' },
  };

  test.each([
    [['auto', 'express', 'pg', 'pino', 'till-spans'], 0, /^(?![^]*libraries names)/, { ...TILL, ...instrumentation() }],
    [['expres'], 1, /Did you mean "express"/],
    [['@nestjs/core'], 1, /Did you mean "nestjs"/],
    [['@opentelemetry/instrumentation-pg'], 1, /write "pg" for the copy that otel-nocode ships/],
    [['loud'], 1, /^(?![^]*ran\n)[^]*exports no OpenTelemetry instrumentation/, LOUD],
    [['koa'], 1, /koa 1\.0\.0 makes no spans/, OLD_KOA],
    [['auto'], 0, /koa 1\.0\.0 makes no spans/, OLD_KOA],
  ])('on %j exits with %i', async (libraries, exit, message, files = {}) => {
    const result = await cli(['check'], { dir: makeApp(files, { libraries }) });
    expect([result.exit, result.stdout + result.stderr]).toEqual([exit, expect.stringMatching(message)]);
  });

  test.each([
    [['kafkajs'], 1, /kafkajs is not installed/],
    [['aws-sdk'], 1, /is not installed/],
    [['aws-sdk'], 0, /^OK/, PNP],
  ])('on %j exits with %i, away from our own packages', async (libraries, exit, message, files = {}) => {
    const dir = makeApp(files, { libraries }, inject('emptyFolder'));
    const result = await cli(['check'], { dir });
    expect([result.exit, result.stdout + result.stderr]).toEqual([exit, expect.stringMatching(message)]);
  });
});

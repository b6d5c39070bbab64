import { describe, expect, test } from 'vitest';
import { PRELOAD, runApp, runUnchanged } from '../support/app.mjs';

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

  const ES_TILL = {
    'node_modules/till/package.json': { name: 'till', version: '1.2.0', type: 'module', main: 'main.js' },
    'node_modules/till/main.js': `export const pay = () => 'paid';`,
  };

  test.each([
    ['is not installed', {}, /"till-spans", which is not installed/],
    ['throws as it loads', { 'node_modules/till-spans/index.js': `throw new Error('no');` }, /failed to start \(no\)/],
    ['is no instrumentation', { 'node_modules/till-spans/index.js': '' }, /exports no OpenTelemetry instrumentation/],
    ['is for another version', instrumentation({ versions: '^2' }), /till 1\.2\.0 .* supports only \^2/],
    ['throws as it patches', instrumentation({ patch: '() => null.x' }), /failed to patch till/],
    ['is for a package that is missing', instrumentation({ target: 'safe' }), /safe is not installed/],
    ['is for an ES module', { ...instrumentation(), ...ES_TILL }, /cannot patch an ES module/],
  ])('costs one warning if it %s', async (_, files, warning) => {
    const { warnings } = await runUnchanged({ config, files: { ...TILL, ...files, ...ES_APP } });
    expect(warnings).toEqual([expect.stringMatching(warning)]);
  });
});

// Apps that change the process themselves, and Node's flags that change the rules.
import { describe, expect, test } from 'vitest';
import { PRELOAD, rulesFor, runApp, runUnchanged, signalled } from '../support/app.mjs';

const LIB = `function work(value) { return value; } async function load() {} function fail() { throw new Error('no'); }`;
const CALLS = `lib.work({ id: 1 }); lib.load(); try { lib.fail(); } catch {}`;
const rule = { methodName: '*', metrics: true, attributes: [{ key: 'value', argIndex: 0, type: 'json' }] };
const config = [...rulesFor('lib.js', rule), ...rulesFor('lib.mjs', rule)];
const appWith = (code, name = 'app.js') => ({
  config,
  files: {
    'lib.js': `${LIB} module.exports = { work, load, fail };`,
    'lib.mjs': `${LIB} export { work, load, fail };`,
    [name]: code,
  },
});
const TRACED = { names: ['fail', 'load', 'work'], warnings: [] };

describe.concurrent('an app that replaces globals runs as untraced', () => {
  const PROCESS = 'globalThis.process = Object.create(process, { pid: { value: 1 } });';
  test.for([
    ['process, and ends by itself', PROCESS, '', 0],
    ['process, and exits', PROCESS, 'process.exit(3);', 3],
    [
      'process, and gets a signal',
      PROCESS,
      `setTimeout(() => { ${signalled('SIGTERM').replace('process.pid', 'pid')} }, 20);`,
      'SIGTERM',
    ],
    ['process by an empty object', 'globalThis.process = {};', '', 0],
    [
      'nearly all others, by deleting them',
      `const all = globalThis;
       for (const name of Object.getOwnPropertyNames(all)) if (!/^(globalThis|Object|Symbol|Error|Promise)$/.test(name)) delete all[name];`,
      '',
      0,
    ],
  ])('%s', async ([, before, after, exit]) => {
    const code = `const { pid } = process; ${before} const lib = require('./lib'); ${CALLS} ${after}`;
    const run = await runUnchanged({ ...appWith(code), exit });
    expect(run).toMatchObject(TRACED);
    expect(run.span('work').attributes.value).toBe('{"id":1}');
    expect(run.points.map(({ attributes }) => attributes['code.function.name'])).toContain('work');
  });

  test('process, and crashes', async () => {
    const run = await runUnchanged({ ...appWith(`${PROCESS} throw new Error('boom');`), exit: 1 });
    expect(run.names).toEqual(['uncaughtException']);
  });
});

test.concurrent.for([
  ['app.js', `const lib = require('./lib');`],
  ['app.mjs', `import * as lib from './lib.mjs';`],
  ['app.mjs', `import lib from './lib.js';`],
])('nothing deprecated is used for %s with `%s`', async ([name, load]) => {
  const args = ['--pending-deprecation', '--throw-deprecation', name];
  expect(await runUnchanged({ ...appWith(`${load} ${CALLS}`, name), args })).toMatchObject(TRACED);
});

describe.concurrent("V8's coverage", () => {
  const env = { NODE_V8_COVERAGE: 'coverage' };
  const warnings = [expect.stringMatching(/coverage.*OTEL_SDK_DISABLED/)];

  test('gets one warning for all rewritten files', async () => {
    const run = await runApp({ ...appWith(`import './lib.mjs'; import './lib.js';`, 'app.mjs'), env });
    expect(run.warnings).toEqual(warnings);
  });

  test('gets none while no file is rewritten', async () => {
    const run = await runApp({ files: { 'app.js': '' }, config: [{ moduleName: 'os', methods: ['arch'] }], env });
    expect(run.warnings).toEqual([]);
  });

  test("gets one under Node's test runner", async () => {
    const args = ['--test', '--experimental-test-coverage', 'app.js'];
    const { stdout, stderr } = await runApp({ ...appWith(`require('./lib');`), args });
    expect((stdout + stderr).match(/otel-nocode: .*/g)).toEqual(warnings);
  });
});

describe.concurrent('what is locked before the preload', () => {
  const after = (lock) => {
    const app = appWith(`const lib = require('./lib'); ${CALLS}`);
    app.files['lock.js'] = lock;
    return runApp({ ...app, preload: ['--require', './lock.js', ...PRELOAD] });
  };

  test('frozen intrinsics cost no span, and get a warning about toString()', async () => {
    const run = await after(
      'for (const type of [Object, Function, Error, Array]) Object.freeze(Object.freeze(type).prototype);',
    );
    expect(run).toMatchObject({
      ...TRACED,
      exit: 0,
      warnings: [expect.stringMatching(/Function.prototype.toString.*read-only/)],
    });
  });

  test("an internal of Node's that is missing gets a warning, and the rest works", async () => {
    const run = await after('delete process._kill;');
    expect(run).toMatchObject({
      ...TRACED,
      exit: 0,
      warnings: [expect.stringMatching(/process._kill, which is missing/)],
    });
  });
});

import { describe, expect, test } from 'vitest';
import { countsOf, runQuietly } from '../trace/apps.mjs';
import { rulesFor, runUnchanged } from '../support/app.mjs';

const REPORT = "const { reportError } = require('otel-nocode');";
const HANDLERS = `for (const event of ['uncaughtException', 'unhandledRejection'])
  process.on(event, (error) => console.log(event, error?.code ?? error?.message ?? error));`;

const summaries = ({ spans }) => spans.map(({ name, attributes }) => `${name}: ${attributes['error.message']}`);
const runWith = (source, errors, more) => runQuietly({ files: { 'app.js': source }, config: { errors }, ...more });

describe.concurrent('uncaught errors', () => {
  test.for([
    ['app.js', 'throw new RangeError("x");', 'uncaughtException'],
    ['app.mjs', 'throw new RangeError("x");', 'uncaughtException'],
    ['app.mjs', 'await null; throw new RangeError("x");', 'uncaughtException'],
    ['app.js', 'Promise.reject(new RangeError("x"));', 'unhandledRejection'],
    ['app.mjs', 'Promise.reject(new RangeError("x"));', 'unhandledRejection'],
  ])('%s with `%s` crashes with one %s span', async ([file, source, name]) => {
    const run = await runQuietly({ files: { [file]: source }, config: [], exit: 1 });
    const stack = expect.stringContaining(`${file}:1`);
    const event = { 'exception.type': 'RangeError', 'exception.message': 'x', 'exception.stacktrace': stack };
    expect(run.spans).toMatchObject([{ name, ms: 0, status: 'error', message: 'x', events: [{ attributes: event }] }]);
    expect(run.spans[0].attributes).toEqual({
      component: 'error',
      error: true,
      'error.message': 'x',
      'error.object': 'RangeError',
      'error.stack': stack,
      'error.type': 'RangeError',
      'nocode.error.root_cause': true,
    });
  });

  test.for([
    ['throw', 'both handlers', HANDLERS],
    ['strict', 'both handlers', HANDLERS],
    ['throw', 'one handler', "process.on('uncaughtException', () => {});"],
    ['strict', 'one handler', "process.on('uncaughtException', () => {});"],
  ])('in %s mode with %s, each error makes one span', async ([mode, , handlers]) => {
    const source = `${handlers} const again = new Error('again');
      for (const reason of [again, again, 'text']) Promise.reject(reason);
      setTimeout(() => { throw again; }, 20);`;
    const run = await runWith(source, {}, { env: { NODE_OPTIONS: `--unhandled-rejections=${mode}` } });
    expect(summaries(run)).toEqual([
      'unhandledRejection: again',
      'unhandledRejection: again',
      expect.stringMatching(/^unhandledRejection: .*text/),
      'uncaughtException: again',
    ]);
  });

  test('a rejection that only warns does not hide the crash of an ES module after it', async () => {
    const source = `Promise.reject(new Error('warned')); await new Promise((go) => setTimeout(go, 5)); throw new Error('fatal');`;
    const args = ['--unhandled-rejections=warn', 'app.mjs'];
    const run = await runQuietly({ files: { 'app.mjs': source }, config: [], args, exit: 1 });
    expect(summaries(run)).toEqual(['unhandledRejection: warned', 'uncaughtException: fatal']);
  });

  test('a worker makes each kind of span once', async () => {
    const files = {
      'app.js': `for (const file of ['./throws.js', './rejects.js'])
        new (require('worker_threads').Worker)(file).on('error', (error) => console.log(error.name));`,
      'throws.js': `${REPORT} reportError('a'); console.error('b'); throw new Error('c');`,
      'rejects.js': `Promise.reject(new Error('d'));`,
    };
    const run = await runQuietly({ files, config: { errors: { console: true } } });
    expect(summaries(run).sort()).toEqual([
      'console.error: b',
      'reportError: a',
      'uncaughtException: c',
      'unhandledRejection: d',
    ]);
  });

  test('the app sees no listener of ours, and a domain still gets its errors', async () => {
    const source = `console.log(['uncaughtException', 'unhandledRejection'].map((event) => process.listenerCount(event)));
      console.log(process.emit.name, process.emit.length, Object.keys(process).includes('emit'));
      require('domain').create().on('error', (error) => console.log(error.message)).run(() => setTimeout(() => { throw new Error('x'); }));`;
    expect(summaries(await runWith(source, {}))).toEqual(['uncaughtException: x']);
  });

  test('errors.uncaught switches them off, and console.error is off by default', async () => {
    const source = `${HANDLERS} ${REPORT} console.error('a'); Promise.reject('b'); reportError('c'); throw 'd';`;
    expect(summaries(await runWith(source, { uncaught: false }))).toEqual(['reportError: c']);
  });
});

describe.concurrent('console.error and reportError', () => {
  test('console.error prints as before, and its arguments make the message', async () => {
    const source = `let reads = 0;
      console.error('%s of %d', 'one', 2, { a: 1 });
      console.error('saving', new RangeError('full'));
      console.error(new Error('100%s'), 'sure');
      console.error('read %s', { toString: () => ++reads });
      console.error(new Proxy({}, { getPrototypeOf: () => null }));
      console.trace('not an error'); process.emitWarning('nor this');
      console.log(console.error.name, Object.keys(console).includes('error'));`;
    const run = await runWith(source, { console: true });
    expect(run.spans.map(({ message }) => message)).toEqual([
      'one of 2 { a: 1 }',
      'saving RangeError: full',
      'Error: 100%s sure',
      expect.stringMatching(/^read \d$/),
      expect.stringContaining('{}'),
    ]);
    expect(run.spans[1].attributes).toMatchObject({
      'error.object': 'RangeError',
      'error.stack': expect.stringContaining('app.js:3'),
    });
    expect(run.stderr).toContain('read 1\n');
  });

  test('reportError takes any value and any context, inside the active span', async () => {
    const source = `${REPORT} const revoked = Proxy.revocable({}, {}); revoked.revoke();
      function handle() {
        const error = Object.assign(new Error('known'), { splunkContext: { tries: 2 } });
        reportError(error, { step: 'pay', tags: ['a'], skipped: {}, get broken() { throw 1; } });
        reportError(); reportError(revoked.proxy, revoked.proxy); reportError('text', 'no object');
        throw error;
      }
      try { handle(); } catch {}`;
    const run = await runQuietly({ files: { 'app.js': source }, config: rulesFor('app.js', 'handle') });
    expect(countsOf(run)).toEqual({ handle: 1, reportError: 4 });
    expect(run.span('reportError')).toMatchObject({
      parent: 'handle',
      attributes: { step: 'pay', tags: ['a'], tries: 2 },
    });
    expect(run.span('handle').attributes['nocode.error.root_cause']).toBe(false);
  });

  test('ignored errors do not count, and a noisy log cannot hide a crash', async () => {
    const source = `for (let i = 0; i < 150; i++) { console.error('ECONNRESET'); console.error('noise'); } throw new Error('crash');`;
    const config = { errors: { console: true, ignore: ['^ECONN'] } };
    const run = await runUnchanged({
      // Node itself may cut a long log short when it crashes.
      stderrDiffers: true,
      files: { 'app.js': source },
      config,
      exit: 1,
    });
    expect(summaries(run)).toEqual([...Array(100).fill('console.error: noise'), 'uncaughtException: crash']);
    expect(run.warnings).toEqual([expect.stringMatching(/more than 100 "console.error".*errors\.ignore/)]);
  });

  test('secrets are kept out of all four kinds', async () => {
    const source = `${HANDLERS} ${REPORT} console.error('sk-1', new Error('sk-2'));
      reportError(new Error('sk-3'), { note: 'sk-4', pin: 'hidden' }); Promise.reject('sk-5'); throw new Error('sk-6');`;
    const config = { errors: { console: true }, redact: { keys: ['pin'], patterns: ['sk-\\d'] } };
    const run = await runQuietly({ files: { 'app.js': source }, config });
    expect(run.spans).toHaveLength(4);
    expect(JSON.stringify(run.spans)).not.toMatch(/sk-\d|hidden/);
  });
});

describe.concurrent('onError', () => {
  const runHook = (hook, source, more) =>
    runUnchanged({
      ...more,
      files: { 'hook.cjs': hook, 'app.js': `${REPORT} ${source}` },
      config: { errors: { onError: './hook.cjs', console: true } },
    });

  test('it changes a copy, and what it takes out of the message leaves the stack too', async () => {
    const hook = `exports.onError = (error, context) => {
      if (error.message === 'drop') return null;
      console.error('logged by the hook');
      error.message = 'order N'; error.splunkContext.user = 'nobody'; context.code = error.code;
      return { error, context };
    };`;
    const source = `class Declined extends Error {}
      const error = Object.assign(new Declined('order 17'), { code: 'E1', splunkContext: { user: 'ann' } }), context = {};
      for (let i = 0; i < 150; i++) reportError(new Error('drop'));
      reportError(error, context); console.log(error.message, error.splunkContext, context);`;
    const run = await runHook(hook, source, { stderrDiffers: true });
    expect(run.spans).toMatchObject([
      { message: 'order N', attributes: { 'error.object': 'Declined', user: 'nobody', code: 'E1' } },
    ]);
    expect(run.spans[0].attributes['error.stack']).toMatch(/^Declined: order N\n +at .*app\.js:2/);
    expect(run.warnings).toEqual([]);
  });

  test.for([
    ['throws', 'exports.onError = (error) => { throw error; };', /onError in .*hook\.cjs failed/],
    ['is async', 'exports.onError = async () => { throw 1; };', /returned a promise/],
    ['is missing', 'exports.other = 1;', /exports no function "onError"/],
    ['does not load', 'throw new Error("broken");', /cannot use .*broken/],
  ])('one that %s costs one warning, and errors are recorded as they are', async ([, hook, warning]) => {
    const run = await runHook(hook, `reportError(new Error('a')); reportError(new Error('b'));`);
    expect(summaries(run)).toEqual(['reportError: a', 'reportError: b']);
    expect(run.warnings).toEqual([expect.stringMatching(warning)]);
  });
});

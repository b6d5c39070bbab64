import { describe, expect, test } from 'vitest';
import { rulesFor, runApp } from '../support/app.mjs';
import { SLEEP, WAYS, countsOf, expressions, named, runQuietly, traceApp } from './apps.mjs';

/** Long enough that no pause of a busy machine makes a short call slow. */
const MIN_MS = 400;
const SLOW_MS = MIN_MS + 50;
const BLOCK = 'globalThis.block = (ms) => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);';
const TRACER = "const { trace, context, propagation } = require('@opentelemetry/api');";
const slowOnly = (methodName, more) => ({ methodName, minDurationMs: MIN_MS, ...more });

describe.concurrent('minDurationMs', () => {
  test('keeps a slow call with its true start and attributes, and counts the short ones below it', async () => {
    const source = `${BLOCK} function tiny() {} function short() { tiny(); }
      function slow(id) { short(); short(); block(${SLOW_MS}); return 'done'; }
      short(); slow(7);`;
    const run = await traceApp(source, [slowOnly('*', { attributes: expressions({ id: 'args[0]', got: 'result' }) })]);
    expect(run.names).toEqual(['slow']);
    expect(run.span('slow').attributes).toMatchObject({ id: 7, got: 'done', 'nocode.short_calls': 4 });
    expect(run.span('slow').ms).toBeGreaterThanOrEqual(SLOW_MS - 1);
  });

  test('keeps a short call that fails, by a throw or by its status, and its callers', async () => {
    const source = `function fails() { throw new Error('no'); } function answers() { return 503; }
      function main() { try { fails(); } catch {} answers(); } main();`;
    const run = await traceApp(source, [slowOnly('answers', { status: [{ http: 'result' }] }), slowOnly('*')]);
    expect(run.spans.map(({ name, parent, status }) => [name, parent, status])).toEqual([
      ['fails', 'main', 'error'],
      ['answers', 'main', 'error'],
      ['main', undefined, 'unset'],
    ]);
  });

  test("keeps a short call that is the parent of the app's span, or whose context is sent on", async () => {
    const source = `${TRACER} function parent() { trace.getActiveSpan()?.setAttribute('early', 1); trace.getTracer('app').startSpan('own').end(); }
      function sender() { const headers = {}; propagation.inject(context.active(), headers); process.stderr.write(headers.traceparent); }
      function annotated() { trace.getActiveSpan()?.setAttribute('a', 1); }
      parent(); sender(); annotated();`;
    const run = await runApp({ files: { 'app.js': source }, config: rulesFor('app.js', slowOnly('*')) });
    expect(run.names).toEqual(['own', 'parent', 'sender']);
    expect(run.span('own').parent).toBe('parent');
    expect(run.span('parent').attributes.early).toBe(1);
    expect(run.stderr).toContain(run.span('sender').spanId);
  });

  test('makes the span of a short call after its end, if work that it has started turns out slow', async () => {
    const source = `${BLOCK} function late() { block(${SLOW_MS}); } function starts() { setImmediate(late); } starts();`;
    const run = await traceApp(source, [slowOnly('*')]);
    expect(run.span('late').parent).toBe('starts');
    expect(run.span('starts').ms).toBeLessThan(MIN_MS);
  });

  test('ends a slow call that is open at exit as unfinished', async () => {
    const source = `${SLEEP} async function hangs() { await new Promise(() => {}); } hangs(); sleep(${SLOW_MS}).then(() => hangs() && process.exit());`;
    const run = await traceApp(source, [slowOnly('hangs')]);
    expect(run.spans.map(({ attributes }) => attributes['nocode.unfinished'])).toEqual([true]);
  });

  test('leaves the metrics whole', async () => {
    const run = await traceApp('function tiny() {} for (let i = 0; i < 3000; i++) tiny();', [
      slowOnly('*', { metrics: true }),
    ]);
    expect(run.names).toEqual([]);
    expect(run.points.at(-1).count).toBe(3000);
  });

  test.for(WAYS)('holds for every endOn, in $way', async ({ appWith }) => {
    const lib = `${SLEEP} ${BLOCK} const Bluebird = require('bluebird');
      module.exports = { auto: (ms) => sleep(ms), *steps(ms) { yield; block(ms); }, return: (ms) => (block(ms), sleep(${SLOW_MS})),
        thenable: (ms) => Bluebird.delay(ms), callback: (ms, done) => void setTimeout(done, ms) };`;
    const app = `(async () => { for (const ms of [0, ${SLOW_MS}]) { [...lib.steps(ms)]; lib.return(ms);
      await Promise.all([lib.auto(ms), lib.thenable(ms), new Promise((done) => lib.callback(ms, done))]); } })();`;
    const attributes = expressions({ ms: 'args[0]' });
    const rules = ['auto', 'return', 'thenable', 'callback'].map((endOn) => slowOnly(endOn, { endOn, attributes }));
    const run = await runQuietly(appWith(lib, app, [...rules, slowOnly('steps', { attributes })]));
    expect(run.names).toEqual(['auto', 'callback', 'return', 'steps', 'thenable']);
    expect(run.spans.map((span) => span.attributes.ms)).toEqual(Array(5).fill(SLOW_MS));
  });

  test('follows an edit under watch', async () => {
    const config = (minDurationMs) => ({
      watch: true,
      instrumentations: rulesFor('app.js', { methodName: 'work', minDurationMs }),
    });
    const source = `${TRACER} const work = () => trace.getActiveSpan().constructor; const before = work();
      require('fs').writeFileSync('nocode.config.json', ${JSON.stringify(JSON.stringify(config(0)))});
      const timer = setInterval(() => work() !== before && clearInterval(timer), 20);`;
    expect((await runApp({ files: { 'app.js': source }, config: config(MIN_MS) })).names).toEqual(['work']);
  });

  test('keeps nothing of a million dropped calls, or of a loop of timers', async () => {
    const source = `function tiny() {} let left = 100000; const heap = () => (gc(), process.memoryUsage().heapUsed);
      function again() { for (let i = 0; i < 10; i++) tiny(); if (--left === 90000) globalThis.before = heap();
        left > 0 ? setImmediate(again) : console.log(heap() - before < 2e6); }
      again();`;
    const config = rulesFor('app.js', ...['tiny', 'again'].map((name) => slowOnly(name, { minDurationMs: 60_000 })));
    expect((await runApp({ files: { 'app.js': source }, config, args: ['--expose-gc', 'app.js'] })).stdout).toBe(
      'true\n',
    );
  });
});

describe.concurrent('backOff', () => {
  const hot = (calls) => `function tiny() {} function main() { for (let i = 0; i < ${calls}; i++) tiny(); } main();`;
  const restingIn = ({ warnings }) => warnings.filter((line) => line.includes(' rests'));

  test('lets a hot and quick function rest, and NOCODE_DEBUG names it', async () => {
    const run = await runApp({
      // Many calls, because a pause of a busy machine can spoil a sample.
      files: { 'app.js': hot(30_000) },
      config: rulesFor('app.js', '**'),
      env: { NOCODE_DEBUG: '1' },
    });
    expect(countsOf(run).main).toBe(1);
    expect(countsOf(run).tiny).toBeLessThan(15_000);
    expect(restingIn(run)).toEqual([expect.stringContaining('"tiny"')]);
  });

  test.for([
    ['under "*"', '*'],
    ['that a rule names', { methodName: 'tiny', backOff: true }],
    ['with backOff false', { methodName: '**', backOff: false }],
    ['with metrics', { methodName: '**', metrics: true }],
  ])('never rests a function %s', async ([, rule]) => {
    const run = await runApp({ files: { 'app.js': hot(3000) }, config: rulesFor('app.js', rule) });
    expect(named(run, 'tiny')).toHaveLength(3000);
  });

  test('counts the time of a recursion once, and not at each level', async () => {
    const source = 'function descend(n) { if (n > 1) descend(n - 1); } for (let i = 0; i < 300; i++) descend(1000);';
    const config = rulesFor('app.js', slowOnly('**'));
    const run = await runApp({ files: { 'app.js': source }, config, env: { NOCODE_DEBUG: '1' } });
    expect(restingIn(run)).toEqual([expect.stringContaining('"descend"')]);
  });

  test.for([
    ['on the way down a recursion', 'function work(n) { spin(); if (n > 1) work(n - 1); }', 'work(100)'],
    ['on the way up a recursion', 'function work(n) { if (n > 1) work(n - 1); spin(); }', 'work(100)'],
    ['in a traced callee', 'function work() { slow(); } function slow() { spin(); }', 'repeat(100, work)'],
    ['while other calls wait too', 'async function work() { await sleep(5); }', 'repeat(100, work)'],
    ['in a promise that it returns', 'function work() { return sleep(5); }', 'repeat(100, work)'],
  ])('never rests a hot function that spends its time %s', async ([, declarations, hundredCalls]) => {
    const helpers = `globalThis.spin = () => { for (const end = performance.now() + 0.05; performance.now() < end; ); };
      globalThis.repeat = (count, fn) => Promise.all(Array.from({ length: count }, () => fn()));
      globalThis.sleep = require('node:timers/promises').setTimeout;`;
    const source = `require('./helpers.js'); ${declarations}
      (async () => { for (let i = 0; i < 30; i++) await ${hundredCalls}; })();`;
    const run = await runApp({ files: { 'app.js': source, 'helpers.js': helpers }, config: rulesFor('app.js', '**') });
    expect(named(run, 'work')).toHaveLength(3000);
  });

  test('looks at a resting function again, and finds it when it has become slow', async () => {
    const source = `${BLOCK} function work(ms) { ms && block(ms); } for (let i = 0; i < 50000; i++) work(0); setTimeout(work, 1200, ${SLOW_MS});`;
    expect((await traceApp(source, [slowOnly('w*')])).names).toEqual(['work']);
  });
});

describe.concurrent('new traces', () => {
  test('newTrace starts one, with a link to the span that would have been the parent', async () => {
    const source = 'function step() {} function job() { step(); } function main() { job(); } main(); job();';
    const run = await traceApp(source, [{ methodName: 'job', newTrace: true }, '*']);
    const [inner, outer] = named(run, 'job');
    expect(inner).toMatchObject({ parentId: undefined, links: [{ spanId: run.span('main').spanId }] });
    expect(inner.traceId).not.toBe(run.span('main').traceId);
    expect(run.span('step')).toMatchObject({ parent: 'job', traceId: inner.traceId });
    expect(outer.links).toEqual([]);
  });

  test.for([
    ['**', undefined],
    ['*', 'main'],
  ])(
    'under %s, a timer that fires over 5 seconds after its trace has ended has the parent %s',
    async ([rule, parent]) => {
      const source =
        'function soon() {} function late() {} function main() { setTimeout(soon, 1); setTimeout(late, 5300); } main();';
      const run = await runApp({ files: { 'app.js': source }, config: rulesFor('app.js', rule) });
      expect([run.span('soon').parent, run.span('late').parent]).toEqual(['main', parent]);
      expect(run.span('late').links).toHaveLength(parent ? 0 : 1);
    },
  );

  test('under **, a function that keeps calling itself without waiting leaves its trace, and a long job does not', async () => {
    const source = `const { setTimeout: sleep } = require('timers/promises');
      async function poll(left) { await sleep(1800); if (left > 0) poll(left - 1); }
      async function job(isRetry) { if (!isRetry) await sleep(5300).then(() => job(true)); }
      function main() { poll(3); job(); } main();`;
    const run = await runApp({ files: { 'app.js': source }, config: rulesFor('app.js', '**') });
    expect(named(run, 'poll').map(({ parent }) => parent)).toEqual(['main', 'poll', 'poll', undefined]);
    expect(named(run, 'job').map(({ parent }) => parent)).toEqual(['job', 'main']);
  });
});

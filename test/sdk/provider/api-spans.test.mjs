import { describe, expect, test } from 'vitest';
import { PRELOAD, rulesFor, runApp, runUnchanged } from '../../support/app.mjs';
import { family, lines, PARENT_ID, TRACE_ID, withApi } from '../apps.mjs';

const config = rulesFor('app.js', 'work');
const run = (code, options) =>
  runApp({ config, files: { 'app.js': `${withApi()} function work(next) { return next?.(); } ${code}` }, ...options });

describe.concurrent("the app's own spans, while it has no SDK", () => {
  test.each(['@opentelemetry/api', 'api-old', 'api-new'])('nest with ours through %s', async (copy) => {
    const app = `${withApi(copy)}
      async function work() { await null; tracer.startSpan('inner').end(); }
      tracer.startActiveSpan('outer', async (span) => { await work(); span.end(); });`;
    const { spans, span, warnings } = await runUnchanged({ config, files: { 'app.js': app } });
    expect(family(spans)).toEqual(['inner < work', 'outer', 'work < outer']);
    expect([span('outer').scope, span('work').scope]).toEqual(['app', 'otel-nocode']);
    expect(warnings).toEqual([]);
  });

  test('are exported from a tracer that was taken before the preload', async () => {
    const files = {
      'early.js': `${withApi('api-new')} module.exports = tracer;`,
      'app.js': `function work() { require('./early').startSpan('early').end(); } work();`,
    };
    const { spans } = await runApp({ config, files, preload: ['--require', './early.js', ...PRELOAD] });
    expect(family(spans)).toEqual(['early < work', 'work']);
  });

  test('carry their kind, attributes, events, links, status and times', async () => {
    const { span } = await run(`
      const list = [1, 2];
      const links = [{ context: { traceId: '${TRACE_ID}', spanId: '${PARENT_ID}', traceFlags: 1 }, attributes: { n: 1 } }];
      const span = tracer.startSpan('draft', { kind: api.SpanKind.PRODUCER, startTime: new Date(1.7e12), links });
      span.setAttributes({ list, zero: 0, mixed: [1, 'a'], object: {}, none: null }).updateName('final');
      list.push(3);
      span.addEvent('queued', { size: 2 }).recordException(new RangeError('too far'));
      span.setStatus({ code: 2, message: 'failed' }).setStatus({ code: 0 }).end([1.7e9, 25e6]);
      span.setAttribute('late', true).end();
      tracer.startSpan('settled').setStatus({ code: 1 }).setStatus({ code: 2 }).end(performance.now());`);
    expect(span('final')).toMatchObject({
      kind: 'producer',
      startMs: 1.7e12,
      ms: 25,
      status: 'error',
      message: 'failed',
      links: [{ spanId: PARENT_ID, attributes: { n: 1 } }],
      events: [
        { name: 'queued', attributes: { size: 2 } },
        { name: 'exception', attributes: { 'exception.type': 'RangeError', 'exception.message': 'too far' } },
      ],
    });
    expect(span('final').attributes).toEqual({ list: [1, 2], zero: 0 });
    expect(span('settled').status).toBe('ok');
    expect(span('settled').ms).toBeLessThan(30_000);
  });

  test('take any misuse that is harmless without an SDK', async () => {
    const app = `${withApi()} function work(next) { next(); }
      work(() => {
        const span = api.trace.getTracer().startSpan(undefined, { kind: 'odd', links: [null, {}], startTime: 'soon' }, null);
        span.setAttribute().setAttributes(null).setStatus().addEvent().addLinks().updateName(Object.create(null));
        span.recordException();
        tracer.startActiveSpan('no function');
        tracer.startActiveSpan('logged', (active) => { JSON.stringify(active); active.end(NaN); });
        span.end(null);
        console.log('done');
      });`;
    const { names, warnings } = await runUnchanged({ config, files: { 'app.js': app } });
    expect(names).toEqual(['logged', 'object', 'work']);
    expect(warnings).toEqual([]);
  });

  test('are redacted in every part', async () => {
    const { spans, span } = await run(
      `const links = [{ context: { traceId: '${TRACE_ID}', spanId: '${PARENT_ID}' }, attributes: { note: 'card-1' } }];
      const attributes = { 'user.pin': 1234, list: ['card-2'], 'url.full': 'http://shop/?token=card&page=2' };
      const span = tracer.startSpan('pay card-3', { attributes, links });
      span.addEvent('saw card-4', { 'old.pin': 1234 }).recordException(new Error('card-5'));
      span.setStatus({ code: 2, message: 'card-6' }).end();
      work(() => api.trace.getActiveSpan().updateName('work card-7').setAttribute('note', 'card-8'));`,
      { config: { redact: { keys: ['*.pin'], patterns: ['card-\\d'] }, instrumentations: config } },
    );
    expect(JSON.stringify(spans)).not.toMatch(/card-\d|pin":1234|token=card/);
    expect(span('pay [REDACTED]').attributes['url.full']).toBe('http://shop/?token=[REDACTED]&page=2');
    expect(span('work [REDACTED]').attributes.note).toBe('[REDACTED]');
  });

  test('and ours are not made where tracing is suppressed', async () => {
    const { names } = await run(`
      const { suppressTracing } = require('@opentelemetry/core');
      tracer.startActiveSpan('outer', (span) => {
        api.context.with(suppressTracing(api.context.active()), () => work(() => tracer.startSpan('hidden').end()));
        span.end();
      });`);
    expect(names).toEqual(['outer']);
  });

  test('keep other values of the context, and follow bind, attach and root', async () => {
    const { stdout, spans } = await run(`
      const key = Symbol('key');
      const emitter = new (require('events'))();
      let held;
      api.context.with(api.ROOT_CONTEXT.setValue(key, 'kept'), () => work(() => {
        held = api.context.active();
        console.log(held.getValue(key), held.deleteValue(key).getValue(key), api.trace.deleteSpan(held).getValue(key));
        api.context.bind(held, emitter).on('go', () => tracer.startSpan('bound').end());
        tracer.startSpan('root', { root: true }).end();
      }));
      emitter.emit('go');
      const token = require('api-new').context.attach(held);
      tracer.startSpan('attached').end();
      token.dispose();
      tracer.startSpan('detached').end();`);
    expect(lines(stdout)).toEqual(['kept undefined kept']);
    expect(family(spans)).toEqual(['attached < work', 'bound < work', 'detached', 'root', 'work']);
  });

  test('have real times and distinct ids under fake clocks and a stubbed Math.random', async () => {
    const before = Date.now();
    const { spans } = await run(`
      Date.now = performance.now = Math.random = () => 0;
      process.hrtime = () => [0, 0];
      work(() => { for (let i = 0; i < 1000; i++) tracer.startSpan('child').end(); });`);
    const root = spans.find(({ name }) => name === 'work');
    expect(new Set(spans.map(({ spanId }) => spanId)).size).toBe(1001);
    expect(root.startMs).toBeGreaterThan(before);
    expect(root.startMs).toBeLessThan(Date.now());
    expect(spans.filter(({ startMs, ms }) => startMs < root.startMs || ms > root.ms)).toEqual([]);
  });

  test('follow a wall clock that is set, though a child stays inside its open parent', async () => {
    const files = {
      'clock.js': `const { now } = Date; Date.now = () => now() + (globalThis.shift ?? 0);`,
      'app.js': `${withApi()} tracer.startActiveSpan('parent', (parent) => {
        globalThis.shift = 3_600_000;
        setTimeout(() => { tracer.startSpan('later', { root: true }).end(); tracer.startSpan('child').end(); parent.end(); }, 1100);
      });`,
    };
    const { span } = await runApp({ config: [], files, preload: ['--require', './clock.js', ...PRELOAD] });
    expect(span('later').startMs - span('parent').startMs).toBeGreaterThan(3_600_000);
    expect(span('child').startMs - span('parent').startMs).toBeLessThan(span('parent').ms + 0.01);
  });
});

describe.concurrent('spans that are open at exit', () => {
  const unfinished = (spans) => spans.filter(({ attributes }) => attributes['nocode.unfinished']);

  test("are ended if they are ours, or the app's and have had a child", async () => {
    const { spans } = await run(`
      tracer.startSpan('abandoned');
      tracer.startActiveSpan('job', () => work(() => { tracer.startSpan('done').end(); process.exit(); }));`);
    expect(family(spans)).toEqual(['done < work', 'job', 'work < job']);
    expect(family(unfinished(spans))).toEqual(['job', 'work < job']);
  });

  test('are held to 10,000, and the root is among them', async () => {
    const app = `async function work() { await new Promise(() => {}); }
      function main() { for (let i = 0; i < 12_000; i++) work(); process.exit(); }
      main();`;
    const { spans, span } = await runApp({ config: rulesFor('app.js', 'main', 'work'), files: { 'app.js': app } });
    expect(unfinished(spans)).toHaveLength(10_000);
    expect(span('main')).toBeDefined();
  });

  test('are still exported when they end after being forgotten', async () => {
    const { spans } = await run(`
      const open = Array.from({ length: 10_500 }, () => tracer.startActiveSpan('job', (span) => (work(), span)));
      for (const span of open) span.end();`);
    expect(spans.filter(({ name }) => name === 'job')).toHaveLength(10_500);
    expect(unfinished(spans)).toEqual([]);
  });
});

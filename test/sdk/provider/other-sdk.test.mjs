import { build } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { PRELOAD, PROJECT, rulesFor, runApp, runUnchanged } from '../../support/app.mjs';
import { family, lines, ORDERS, PRINTING_PROVIDER, services, theirSdk, withApi } from '../apps.mjs';

const config = rulesFor('lib.js', 'work');
const LIB = { 'lib.js': 'exports.work = function work(next) { return next?.(); };' };
const run = (code, { files, ...options } = {}) =>
  runApp({
    config,
    files: { ...LIB, ...files, 'app.js': `${withApi()} const { work } = require('./lib'); ${code}` },
    ...options,
  });
const NESTED = `tracer.startActiveSpan('outer', (span) => { work(() => tracer.startSpan('inner').end()); span.end(); });`;

describe.concurrent("the app's SDK", () => {
  test.each(Object.keys(ORDERS))('gets every span once, when it is preloaded %s us', async (order) => {
    const { spans, warnings } = await run(NESTED, { files: { 'sdk.js': theirSdk() }, preload: ORDERS[order] });
    expect(family(spans)).toEqual(['inner < work', 'outer', 'work < outer']);
    expect(services(spans)).toEqual(['theirs']);
    expect(warnings).toEqual([]);
  });

  test('takes over tracers and the active span when it starts in the middle of a call', async () => {
    const { spans, span } = await run(`
      tracer.startSpan('early').end();
      work(async () => {
        ${theirSdk()}
        await null;
        tracer.startActiveSpan('late', (span) => { tracer.startSpan('deeper').end(); span.end(); });
        api.context.with(api.ROOT_CONTEXT, () => tracer.startSpan('apart').end());
      });`);
    expect(family(spans)).toEqual(['apart', 'deeper < late', 'early', 'late < work', 'work']);
    expect(services([span('early'), span('work')])).toEqual(['test-app']);
    expect(services([span('late'), span('deeper')])).toEqual(['theirs']);
  });

  test.each(['@opentelemetry/api', 'api-old', 'api-new'])(
    'may be a bare provider, registered through %s, and its spans nest',
    async (copy) => {
      const { stdout, spans } = await run(`
        const { trace } = require('${copy}');
        console.log(trace.setGlobalTracerProvider(${PRINTING_PROVIDER}), trace.setGlobalTracerProvider({}));
        work(() => work());`);
      expect(lines(stdout)).toEqual(['true false', 'work < work', 'work < undefined']);
      expect(spans).toEqual([]);
    },
  );

  test.each([
    ['api-old', 'cjs', false],
    ['api-old', 'cjs', true],
    ['api-new', 'esm', true],
  ])('registers from a bundle of %s (%s, minified: %s)', async (copy, format, minify) => {
    const contents = `import { trace } from '${copy}'; globalThis.register = (it) => trace.setGlobalTracerProvider(it);`;
    const stdin = { contents, resolveDir: PROJECT };
    const { outputFiles } = await build({ stdin, bundle: true, platform: 'node', format, minify, write: false });
    const name = format === 'esm' ? 'bundle.mjs' : 'bundle.js';
    const { stdout } = await run(
      `import('./${name}').then(() => { console.log(register(${PRINTING_PROVIDER})); work(); });`,
      { files: { [name]: outputFiles[0].text } },
    );
    expect(lines(stdout)).toEqual(['true', 'work < undefined']);
  });

  test.each([
    ['@opentelemetry/api', 'true', []],
    ['api-old', 'false', [expect.stringContaining('could not register')]],
  ])('in evaluated code, %s is taken for the installed copy', async (copy, registered, warnings) => {
    const stdin = { contents: `globalThis.copy = require('${copy}');`, resolveDir: PROJECT };
    const { outputFiles } = await build({ stdin, bundle: true, platform: 'node', write: false });
    const result = await run(
      `eval(require('fs').readFileSync('bundle.txt', 'utf8'));
      console.log(copy.trace.setGlobalTracerProvider(${PRINTING_PROVIDER}));`,
      { files: { 'bundle.txt': outputFiles[0].text } },
    );
    expect(result).toMatchObject({ stdout: `${registered}\n`, warnings });
  });

  test('sees the API as it would without us', async () => {
    const app = `${withApi()}
      const provider = ${PRINTING_PROVIDER};
      console.log(api.trace.getTracerProvider().getDelegate().constructor.name);
      api.trace.setGlobalTracerProvider(provider);
      const found = api.trace.getTracerProvider();
      console.log(found instanceof api.ProxyTracerProvider, found.getDelegate() === provider);`;
    const { stdout } = await runUnchanged({ config: [], files: { 'app.js': app } });
    expect(lines(stdout)).toEqual(['NoopTracerProvider', 'true true']);
  });

  test('may be a wrapper around the provider that it found', async () => {
    const { spans } = await run(`
      const found = api.trace.getTracerProvider();
      api.trace.setGlobalTracerProvider({ getTracer: (...args) => found.getTracer(...args) });
      ${NESTED}`);
    expect(family(spans)).toEqual(['inner < work', 'outer', 'work < outer']);
  });

  test('leaves SIGTERM to act at once, even in synchronous code', async () => {
    const { exit, stdout } = await run(`
      work();
      api.trace.setGlobalTracerProvider(${PRINTING_PROVIDER});
      require('child_process').execSync('kill ' + process.pid + '; sleep 2');
      console.log('still here');`);
    expect({ exit, stdout }).toEqual({ exit: 'SIGTERM', stdout: '' });
  });

  test('costs one warning and no call when its context manager is broken', async () => {
    const { stdout, warnings } = await run(`
      api.context.setGlobalContextManager({ active: () => api.ROOT_CONTEXT, attach() { throw new Error('broken'); } });
      console.log(work(() => 1), work(() => 2));`);
    expect(stdout).toBe('1 2\n');
    expect(warnings).toEqual([expect.stringContaining('context manager failed (broken)')]);
  });
});

describe.concurrent('an app that registers only', () => {
  const PARTS = {
    'a logger': `diag.setLogger({ error: console.log, warn: console.log })`,
    'a propagator': `propagation.setGlobalPropagator(new (require('@opentelemetry/propagator-b3').B3Propagator)())`,
    'a meter provider': `metrics.setGlobalMeterProvider({ getMeter: () => api.createNoopMeter() })`,
    'a context manager': `context.setGlobalContextManager(
      new (require('@opentelemetry/context-async-hooks').AsyncLocalStorageContextManager)())`,
  };

  test.each(Object.keys(PARTS).flatMap((part) => Object.keys(ORDERS).map((order) => [part, order])))(
    '%s, %s us, keeps it and has its spans exported',
    async (part, order) => {
      const files = { 'sdk.js': `console.log(require('api-old').${PARTS[part]});` };
      const { stdout, spans } = await run(`${NESTED} console.log(api.propagation.fields()[0]);`, {
        files,
        preload: ORDERS[order],
      });
      expect(lines(stdout)).toEqual(['true', part === 'a propagator' ? 'b3' : 'traceparent']);
      expect(family(spans)).toEqual(['inner < work', 'outer', 'work < outer']);
    },
  );

  test('a meter provider gets the measurements from then on', async () => {
    const values = ['counter', 'gauge'].map((type) => ({ name: type, type, expr: '5' }));
    const { stdout, points } = await run(
      `const { MeterProvider, MetricReader } = require('@opentelemetry/sdk-metrics');
      const reader = new MetricReader();
      work();
      api.metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
      work(), work();
      reader.collect().then(({ resourceMetrics }) => {
        for (const { descriptor, dataPoints: [{ value }] } of resourceMetrics.scopeMetrics[0].metrics) {
          console.log(descriptor.name, value.count ?? value, value.buckets?.boundaries[0]);
        }
      });`,
      { config: rulesFor('lib.js', { methodName: 'work', metrics: { values } }) },
    );
    expect(lines(stdout).sort()).toEqual([
      'counter 10 undefined',
      'gauge 5 undefined',
      'nocode.function.duration 2 0.00001',
    ]);
    expect(points.find(({ name }) => name === 'nocode.function.duration').count).toBe(1);
  });
});

test.concurrent('disabling parts of the API does no harm, and a provider can register again', async () => {
  const { stdout, spans } = await run(`
    work(() => { for (const part of ['trace', 'context', 'propagation', 'metrics', 'diag']) api[part].disable(); work(); });
    for (const round of [1, 2]) {
      console.log(api.trace.setGlobalTracerProvider(${PRINTING_PROVIDER}));
      work();
      api.trace.disable();
    }`);
  expect(family(spans)).toEqual(['work', 'work < work']);
  expect(lines(stdout)).toEqual(['true', 'work < undefined', 'true', 'work < undefined']);
});

describe.concurrent("a loader like @splunk/otel's", () => {
  const files = {
    'node_modules/@splunk/otel/lib/nocode.js': `
      const { InstrumentationBase, InstrumentationNodeModuleDefinition } = require('@opentelemetry/instrumentation');
      exports.NoCodeInstrumentation = class extends InstrumentationBase {
        constructor() { super('splunk-opentelemetry-instrumentation-nocode', '1', {}); }
        init() {
          const patch = (found) => (this._wrap(found, 'pay', this._wrappedFunction()), found);
          return new InstrumentationNodeModuleDefinition('till', ['*'], patch);
        }
        _wrappedFunction() { return (pay) => () => (this.tracer.startSpan('pay').end(), pay()); }
      };`,
    'node_modules/till/package.json': { name: 'till', version: '1.0.0' },
    'node_modules/till/index.js': `exports.pay = () => 'paid';`,
    'sdk.js': `const { NoCodeInstrumentation } = require('@splunk/otel/lib/nocode');
      if (process.env.OTEL_INSTRUMENTATION_NOCODE_ENABLED !== 'false') new NoCodeInstrumentation();
      ${theirSdk()}`,
    'app.js': `console.log(require('till').pay());`,
  };
  const options = { files, config: [{ moduleName: 'till', methods: ['pay'] }] };

  test.each(Object.keys(ORDERS))('%s us gets one warning, and doubles no span', async (order) => {
    expect(await runApp({ ...options, preload: ORDERS[order] })).toMatchObject({
      stdout: 'paid\n',
      names: ['pay'],
      warnings: [expect.stringContaining('OTEL_INSTRUMENTATION_NOCODE_ENABLED=false')],
    });
  });

  test.each(Object.keys(ORDERS))('%s us gets no warning when it is off', async (order) => {
    const env = { OTEL_INSTRUMENTATION_NOCODE_ENABLED: 'false' };
    expect(await runApp({ ...options, preload: ORDERS[order], env })).toMatchObject({ names: ['pay'], warnings: [] });
  });
});

describe.concurrent('NoCodeInstrumentation', () => {
  const create = `new (require('otel-nocode').NoCodeInstrumentation)({ configPath: 'nocode.config.json' })`;
  const runAlone = (code, preload = []) => runApp({ config, files: { ...LIB, 'app.js': code }, preload });

  test('registers nothing, and follows a provider that an older copy of the API registers later', async () => {
    const { stdout, spans } = await runAlone(`
      require('@opentelemetry/instrumentation').registerInstrumentations({ instrumentations: [${create}] });
      const { work } = require('./lib');
      work();
      console.log(require('api-old').trace.setGlobalTracerProvider(${PRINTING_PROVIDER}));
      work(() => work());`);
    expect(lines(stdout)).toEqual(['true', 'work < work', 'work < undefined']);
    expect(spans).toEqual([]);
  });

  test('uses a provider that it is handed', async () => {
    const { stdout } = await runAlone(`${create}.setTracerProvider(${PRINTING_PROVIDER}); require('./lib').work();`);
    expect(lines(stdout)).toEqual(['work < undefined']);
  });

  test('beside the preload makes each span once', async () => {
    const { spans } = await runAlone(`${theirSdk(create)} require('./lib').work();`, PRELOAD);
    expect([family(spans), services(spans)]).toEqual([['work'], ['theirs']]);
  });
});

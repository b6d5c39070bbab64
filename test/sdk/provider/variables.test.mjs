import { describe, expect, test } from 'vitest';
import { rulesFor, runApp } from '../../support/app.mjs';
import { PARENT_ID, TRACE_ID, withApi } from '../apps.mjs';

const run = (code, env, rule = 'work') =>
  runApp({
    config: rulesFor('app.js', rule),
    files: { 'app.js': `${withApi()} function work(next) { return next?.(); } ${code}` },
    env,
  });

const under = (headers, code) =>
  `api.context.with(api.propagation.extract(api.ROOT_CONTEXT, ${JSON.stringify(headers)}), () => { ${code} });`;
const traceparent = (flags) => `00-${TRACE_ID}-${PARENT_ID}-${flags}`;
const PRINT_HEADERS = `work(() => {
  const headers = {};
  api.propagation.inject(api.context.active(), headers);
  console.log(JSON.stringify(headers));
});`;

describe.concurrent('OTEL_TRACES_SAMPLER', () => {
  const THREE_SPANS = `tracer.startSpan('root').end();
    ${under({ traceparent: traceparent('01') }, `tracer.startSpan('wanted').end();`)}
    ${under({ traceparent: traceparent('00') }, `tracer.startSpan('unwanted').end();`)}`;

  test.each([
    ['', '', ['root', 'wanted']],
    ['ALWAYS_ON', '', ['root', 'unwanted', 'wanted']],
    ['always_off', '', []],
    ['parentbased_always_off', '', ['wanted']],
    ['traceidratio', '0', []],
    ['parentbased_traceidratio', '0', ['wanted']],
  ])('"%s" with "%s" keeps %j', async (sampler, argument, kept) => {
    const env = { OTEL_TRACES_SAMPLER: sampler, OTEL_TRACES_SAMPLER_ARG: argument };
    expect(await run(THREE_SPANS, env)).toMatchObject({ names: kept, warnings: [] });
  });

  test('a ratio keeps about that share of traces, each of them whole', async () => {
    const env = { OTEL_TRACES_SAMPLER: 'traceidratio', OTEL_TRACES_SAMPLER_ARG: '0.25' };
    const { spans } = await run(`for (let i = 0; i < 2000; i++) work(() => tracer.startSpan('child').end());`, env);
    const children = spans.filter(({ parent }) => parent === 'work');
    expect(spans).toHaveLength(2 * children.length);
    expect(children.length).toBeGreaterThan(350);
    expect(children.length).toBeLessThan(650);
  });

  test('a trace that is not sampled still goes on to the next service', async () => {
    const { stdout } = await run(PRINT_HEADERS, { OTEL_TRACES_SAMPLER: 'always_off' });
    expect(JSON.parse(stdout).traceparent).toMatch(/^00-[0-9a-f]{32}-[0-9a-f]{16}-00$/);
  });
});

describe.concurrent('OTEL_PROPAGATORS', () => {
  test('by default, the trace, its state and baggage pass through', async () => {
    const incoming = { traceparent: traceparent('01'), tracestate: 'shop=1', baggage: 'tier=gold' };
    const { stdout, span } = await run(under(incoming, PRINT_HEADERS));
    expect(span('work')).toMatchObject({ traceId: TRACE_ID, parentId: PARENT_ID, traceState: 'shop=1' });
    expect(JSON.parse(stdout)).toEqual({ ...incoming, traceparent: `00-${TRACE_ID}-${span('work').spanId}-01` });
  });

  test.each([
    ['b3, Jaeger,b3', ['b3', 'uber-trace-id']],
    ['b3multi', ['x-b3-traceid', 'x-b3-spanid', 'x-b3-sampled']],
    ['none', []],
  ])('%s sends %j', async (names, headers) => {
    const { stdout, warnings } = await run(PRINT_HEADERS, { OTEL_PROPAGATORS: names });
    expect(Object.keys(JSON.parse(stdout))).toEqual(headers);
    expect(warnings).toEqual([]);
  });
});

describe.concurrent('limits', () => {
  test('hold for attributes, events and links, and what is dropped is counted', async () => {
    const { span } = await run(
      `const link = { context: { traceId: '${TRACE_ID}', spanId: '${PARENT_ID}' }, attributes: { a: 1, b: 2, c: 3 } };
      tracer.startSpan('a long name', { attributes: { a: 'abcdef', b: 2, c: 3 }, links: [link, link] })
        .setAttribute('b', 4).addEvent('first').addEvent('last', { a: 1, b: 2 }).end();`,
      {
        OTEL_ATTRIBUTE_COUNT_LIMIT: '2',
        OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT: '3',
        OTEL_SPAN_EVENT_COUNT_LIMIT: '1',
        OTEL_SPAN_LINK_COUNT_LIMIT: '1',
        OTEL_EVENT_ATTRIBUTE_COUNT_LIMIT: '1',
      },
    );
    const { attributes, events, links, dropped } = span('a long name');
    expect({ attributes, events, links, dropped }).toEqual({
      attributes: { a: 'abc', b: 4 },
      events: [{ name: 'last', attributes: { a: 1 } }],
      links: [{ spanId: PARENT_ID, attributes: { a: 1, b: 2 } }],
      dropped: { attributes: 1, events: 1, links: 1 },
    });
  });

  test('hold for the attributes of a rule too', async () => {
    const rule = { methodName: 'work', attributes: ['a', 'b'].map((key) => ({ key, value: 1 })) };
    const { span } = await run('work();', { OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT: '4' }, rule);
    expect(Object.keys(span('work').attributes)).toHaveLength(4);
    expect(span('work').dropped.attributes).toBe(1);
  });
});

test.concurrent.each([
  ['OTEL_TRACES_SAMPLER', 'sometimes', {}],
  ['OTEL_TRACES_SAMPLER_ARG', '-1', { OTEL_TRACES_SAMPLER: 'traceidratio' }],
  ['OTEL_PROPAGATORS', 'pigeon', {}],
  ['OTEL_SPAN_ATTRIBUTE_COUNT_LIMIT', 'few', {}],
])('%s=%s gets one warning and the default', async (name, value, others) => {
  const { stdout, span, warnings } = await run(PRINT_HEADERS, { [name]: value, ...others });
  expect(warnings).toEqual([expect.stringMatching(`${name}.*${value}`)]);
  expect(span('work').attributes['code.function.name']).toBe('work');
  expect(Object.keys(JSON.parse(stdout))).toEqual(['traceparent']);
});

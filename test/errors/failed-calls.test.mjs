import { describe, expect, test } from 'vitest';
import { named, runQuietly, traceApp } from '../trace/apps.mjs';
import { rulesFor } from '../support/app.mjs';

const ROOT_CAUSE = 'nocode.error.root_cause';
const ATTEMPT = 'const attempt = (run, ...args) => { try { run(...args); } catch (thrown) { return thrown; } };';
const stackOf = (span) => span.events[0].attributes['exception.stacktrace'];

describe.concurrent('a call that fails', () => {
  test('any thrown value gives a type and a message, and reaches the caller as it is', async () => {
    const source = `${ATTEMPT} function fail(value) { throw value; }
      class Declined extends Error {} const revoked = Proxy.revocable({}, {}); revoked.revoke();
      const loop = new Error('loop'); loop.cause = loop;
      const values = [new Declined('a'), Object.assign(new Declined('b'), { name: 'Named' }), new DOMException('c', 'AbortError'),
        require('vm').runInNewContext('new TypeError("d")'), 'text', 0, 1n, Symbol('s'), null, undefined, Object.create(null),
        revoked.proxy, new Proxy({}, { get() { throw 1; } }), { toString() { console.log('called'); } }, Object.freeze(loop)];
      for (const value of values) console.log(attempt(fail, value) === value);
      console.log(Reflect.ownKeys(values[0]));`;
    const run = await traceApp(source, ['fail']);
    expect(run.spans.map(({ attributes, message }) => `${attributes['error.type']}: ${message ?? ''}`)).toEqual([
      ...['Declined: a', 'Named: b', 'AbortError: c', 'TypeError: d', 'String: text', 'Number: 0', 'BigInt: 1'],
      ...['Symbol: Symbol(s)', '_OTHER: null', '_OTHER: undefined', '_OTHER: ', '_OTHER: ', '_OTHER: ', 'Object: '],
      'Error: loop',
    ]);
    for (const span of run.spans) expect(span).toMatchObject({ status: 'error', events: [{ name: 'exception' }] });
  });

  test('the stack is recorded, and stays unwritten for an app that changes the message later', async () => {
    const source = `${ATTEMPT} function fail(value) { throw value; }
      const heading = ({ stack }) => console.log(stack.split('\\n')[0]);
      heading(Object.assign(attempt(fail, new Error('first')), { message: 'changed' }));
      heading(attempt(fail, { inner: new Error('inner'), get stack() { return 'outer, ' + this.inner.stack; } }));
      let sets = 0, format = (error) => 'custom ' + error.message;
      Object.defineProperty(Error, 'prepareStackTrace', { get: () => format, set(given) { sets++; format = given; } });
      heading(attempt(fail, new Error('third')));
      delete Error.prepareStackTrace;
      heading(attempt(fail, new Error('fourth')));
      console.log(sets, 'prepareStackTrace' in Error);`;
    const run = await traceApp(source, ['fail']);
    expect(run.spans.map(stackOf)).toEqual([
      expect.stringMatching(/^Error: first\n {4}at .*app\.js:3/),
      expect.stringMatching(/^outer, Error: inner\n/),
      'custom third',
      expect.stringMatching(/^Error: fourth\n {4}at .*app\.js:9/),
    ]);
  });

  test('the report of a crash does not quote a line of ours as its source', async () => {
    const run = await traceApp(`function fail() { throw new Error('boom'); } fail();`, ['fail'], { exit: 1 });
    expect(run.stderr).toMatch(/^Error: boom\n {4}at fail .*app\.js:1/);
  });

  test('the root cause is the first span that a value or its causes fail in a trace', async () => {
    const source = `${ATTEMPT} const shared = new Error('shared');
      function inner(value) { throw value; } function same(value) { inner(value); }
      function wrapping(value) { throw new Error('outer', { cause: new Error('middle', { cause: attempt(inner, value) }) }); }
      function unrelated(value) { attempt(inner, value); throw new Error('other'); }
      for (const outer of [same, wrapping, unrelated]) for (const value of [shared, 'text']) attempt(outer, value);`;
    const run = await traceApp(source, ['inner', 'same', 'wrapping', 'unrelated']);
    const flags = (name) => named(run, name).map(({ attributes }) => attributes[ROOT_CAUSE]);
    expect(flags('inner')).toEqual(Array(6).fill(true));
    expect([flags('same'), flags('wrapping'), flags('unrelated')].flat()).toEqual([
      false,
      false,
      false,
      false,
      true,
      true,
    ]);
  });

  test('the first status entry that applies decides', async () => {
    const source = `${ATTEMPT} function load(result, code) { if (code) throw Object.assign(new Error('thrown'), { code }); return result; }
      for (const code of ['ok', 'unset', 'named', 200, 'other']) attempt(load, undefined, code);
      for (const result of [{ refused: true, code: 200 }, { code: 503 }, { code: '503x' }]) load(result);`;
    const status = [
      { when: 'error.code === "ok"', code: 'ok' },
      { when: 'error.code === "unset"', code: 'unset' },
      { when: 'error.code === "named" || result.refused', code: 'error', message: 'said' },
      { http: 'result.code ?? error.code' },
    ];
    const run = await traceApp(source, [{ methodName: 'load', status }]);
    const summary = ({ status, message, events, attributes }) =>
      [
        status,
        message,
        events.length,
        ...['error.type', ROOT_CAUSE, 'http.response.status_code'].map((key) => attributes[key]),
      ].join();
    expect(run.spans.map(summary)).toEqual([
      'ok,,0,,,',
      'unset,,0,,,',
      'error,said,1,Error,true,',
      'error,thrown,1,Error,true,200',
      'error,thrown,1,Error,true,',
      'error,said,0,_OTHER,true,',
      'error,,0,503,true,503',
      'unset,,0,,,',
    ]);
  });

  test.for([
    ['http', [200, 399, 400, 499, 500], { server: [500], internal: [500], client: [400, 499, 500] }],
    ['grpc', [0, 1, 2, 4, 12, 15, 16], { server: [2, 4, 12, 15], internal: [1, 2, 4, 12, 15, 16] }],
  ])('%s codes are errors by the kind of span', async ([protocol, codes, failing]) => {
    const kinds = Object.keys(failing);
    const source = kinds.map((kind) => `const ${kind} = (code) => code; [${codes}].forEach(${kind});`).join('\n');
    const rules = kinds.map((kind) => ({ methodName: kind, spanKind: kind, status: [{ [protocol]: 'result' }] }));
    const run = await traceApp(source, rules);
    for (const kind of kinds) {
      const failed = named(run, kind).filter(({ status }) => status === 'error');
      expect(failed.map(({ attributes }) => Number(attributes['error.type']))).toEqual(failing[kind]);
    }
  });

  test('splunkContext becomes attributes, and secrets are kept out of all that an error brings', async () => {
    const source = `${ATTEMPT} const splunkContext = { tries: 0, isLast: false, pin: 1, note: 'sk-1', nested: {} };
      function fail() { throw Object.assign(new Error('key sk-2'), { name: 'sk-3', splunkContext }); } attempt(fail);`;
    const instrumentations = rulesFor('app.js', { methodName: 'fail', metrics: true });
    const config = { redact: { keys: ['pin'], patterns: ['sk-\\d'] }, instrumentations };
    const run = await runQuietly({ files: { 'app.js': source }, config });
    expect(run.span('fail').attributes).toMatchObject({
      tries: 0,
      isLast: false,
      pin: '[REDACTED]',
      note: '[REDACTED]',
    });
    expect(run.span('fail').attributes).not.toHaveProperty('nested');
    expect(run.points[0].attributes['error.type']).toBe('[REDACTED]');
    expect(JSON.stringify([run.span('fail').events, run.span('fail').message])).not.toMatch(/sk-\d/);
  });
});

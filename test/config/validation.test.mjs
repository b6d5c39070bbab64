import { describe, expect, test } from 'vitest';
import { configFromData, loadFile, loadRules } from './load.mjs';

const RULE = 'instrumentations[0].methods[1]';
const one = (level, place, message) => [{ level, place, message: expect.stringMatching(message) }];
const counter = (more) => ({ metrics: { values: [{ name: 'n', type: 'counter', expr: '1', ...more }] } });

test.each([
  [{ spanKind: 'sever' }, '.spanKind', /"sever".*internal, server, client, producer, consumer/],
  [{ endOn: 'never' }, '.endOn', /auto, return, thenable, callback/],
  [{ methodName: undefined }, '', /"methodName" is missing/],
  [{ methodName: undefined, methodname: 'f' }, '.methodname', /Did you mean "methodName"/],
  [{ maxPerSecond: 0 }, '.maxPerSecond', /above 0/],
  [{ minDurationMs: -1 }, '.minDurationMs', /The value -1 .* milliseconds, 0 or more/],
  [{ minDurationMs: '5ms' }, '.minDurationMs', /The text "5ms" .* a number of milliseconds/],
  [{ backOff: 1 }, '.backOff', /true or false/],
  [{ newTrace: 'yes' }, '.newTrace', /true or false/],
  [{ requireParent: 'yes' }, '.requireParent', /true or false/],
  [{ when: 'args[0] = 1' }, '.when', /assignment.*===/],
  [{ when: null }, '.when', /expression/],
  [{ when: 'args[0] && result' }, '.when', /"result" has no value yet.*column 12: args\[0\] && »result/],
  [{ spanName: 'a ${error.code}' }, '.spanName', /"error" has no value yet/],
  [{ spanName: 'a ${args[0]' }, '.spanName', /"}" is missing/],
  [{ status: [{ when: 'true' }] }, '.status[0]', /"code" is missing.*error, ok, unset/],
  [{ status: [{ http: '1', grpc: '1' }] }, '.status[0]', /"http" and "grpc" cannot be used together/],
  [{ status: ['error'] }, '.status[0]', /The text "error" is not valid/],
  [{ status: [{ http: 'res.code' }] }, '.status[0].http', /"res" is not allowed/],
  [{ metrics: 'yes' }, '.metrics', /true or false, or an object/],
  [{ metrics: null }, '.metrics', /true or false, or an object/],
  [{ attributes: [{ key: 'user', value: 1 }], metrics: { dimensions: ['usr'] } }, '.metrics.dimensions[0]', /"user"/],
  [counter({ name: '2 fast' }), '.metrics.values[0].name', /starts with a letter/],
  [counter({ name: 'nocode.function.duration' }), '.metrics.values[0].name', /built-in/],
  [counter({ type: 'histogram', boundaries: [1, 1] }), '.metrics.values[0].boundaries', /rising/],
  [counter({ type: 'histogram', boundaries: [...Array(32).keys()] }), '.metrics.values[0].boundaries', /31/],
])('a rule with %j is dropped, and the other rules stay', (invalid, place, message) => {
  const { rules, problems } = loadRules(['before', { methodName: 'f', ...invalid }, 'after']);
  expect(rules.map(({ methodName }) => methodName)).toEqual(['before', 'after']);
  expect(problems).toEqual(one('error', RULE + place, message));
  expect(problems[0].message).toContain(`(config, ${RULE + place})`);
});

test.each([
  [{ key: 'k' }, '', /exactly one of/],
  [{ argIndex: 0 }, '', /"key" is missing/],
  [{ key: 'k', argindex: 0 }, '.argindex', /Did you mean "argIndex"/],
  [{ key: 'k', argIndex: 0, expr: '1' }, '', /"argIndex" and "expr" cannot be used together/],
  [{ key: 'k', argIndex: -1.5 }, '.argIndex', /whole number/],
  [{ key: 'k', argIndex: 0, type: 'float' }, '.type', /double_array/],
  [{ key: 'k', expr: 'result', path: 'id' }, '.path', /only into an argument/],
  [{ key: 'k', value: 'abc', type: 'int' }, '.value', /as int/],
  [{ key: 'k', value: [1, 'a'] }, '.value', /cannot be recorded/],
  [{ key: '__proto__', value: 1 }, '.key', /__proto__/],
])('the attribute %j is dropped, and its rule stays', (attribute, place, message) => {
  const { rules, problems } = loadRules(['f', { methodName: 'g', attributes: [attribute, { key: 'ok', value: 1 }] }]);
  expect(rules[1].attributes.map(({ key }) => key)).toEqual(['ok']);
  expect(problems).toEqual(one('error', `${RULE}.attributes[0]${place}`, message));
});

test.each([
  [{}, '', /"moduleName".*"path"/],
  [{ comment: 'x', path: 7 }, '.path', /text/],
  [{ modulename: 'a' }, '.modulename', /Did you mean "moduleName"/],
  [{ moduleName: 'node:cripto' }, '.moduleName', /"crypto"/],
  [{ moduleName: './lib' }, '.moduleName', /use "path"/],
  [{ moduleName: 'a', supportedVersions: ['^1', 'newest'] }, '.supportedVersions[1]', /semver/],
  [{ moduleName: 'a', supportedVersions: '^1' }, '.supportedVersions', /list of semver ranges/],
  [{ path: 'a', exclude: ['a', 3] }, '.exclude[1]', /text/],
  [{ path: 'a', methods: 'f' }, '.methods', /list of rules/],
])('a definition with %j is dropped, and the other definitions stay', (invalid, place, message) => {
  const { config, problems } = configFromData(
    [
      { methods: ['*'], ...invalid },
      { path: 'b', methods: ['f'] },
    ],
    'config',
  );
  expect(config.definitions.map((definition) => definition.place)).toEqual(['[1]']);
  expect(problems.filter(({ level }) => level === 'error')).toEqual(one('error', `[0]${place}`, message));
});

test.each([
  [{ spanname: 'x' }, '.spanname', /Did you mean "spanName"\? The key is ignored/],
  [{ internal: true }, '.internal', /"files"/],
  [{ attributes: [{ key: 'k', argIndex: 0, path: 'items[*].id' }] }, '.attributes[0].path', /no wildcard/],
  [{ attributes: [{ key: 'k', argIndex: 0, path: 'user.getId()' }] }, '.attributes[0].path', /use "expr"/],
  [{ status: [{ http: '1', code: 'ok' }] }, '.status[0].code', /no effect/],
  [counter({ boundaries: [1] }), '.metrics.values[0].boundaries', /counter has no boundaries/],
])('the rule with %j works, with a warning', (extra, place, message) => {
  const { rules, problems } = loadRules(['f', { methodName: 'g', ...extra }]);
  expect(rules[1]).toMatchObject({ methodName: 'g', enabled: true, internal: false });
  expect(problems).toEqual(one('warning', RULE + place, message));
});

test.each([{ enabled: false, spanKind: 'x' }, { enabled: false, when: '(' }, { enabled: 'false' }])(
  'an invalid rule with %j still excludes its function from wildcards',
  (keys) => {
    const { rules } = loadRules([{ methodName: 'secret', ...keys }, '*']);
    expect(rules[0]).toMatchObject({ methodName: 'secret', enabled: false });
  },
);

test('a dimension is dropped with its invalid attribute, without a second problem', () => {
  const attributes = [
    { key: 'a', expr: '(' },
    { key: 'b', argIndex: 0 },
  ];
  const { rules, problems } = loadRules([{ methodName: 'f', attributes, metrics: { dimensions: ['a', 'b'] } }]);
  expect(rules[0].metrics.dimensions).toEqual(['b']);
  expect(problems).toHaveLength(1);
});

test('rules may share a metric only if they agree on it', () => {
  const { rules, problems } = loadRules([
    { methodName: 'a', ...counter() },
    { methodName: 'b', ...counter({ type: 'gauge' }) },
    { methodName: 'c', ...counter() },
  ]);
  expect(rules.map(({ methodName }) => methodName)).toEqual(['a', 'c']);
  expect(problems).toEqual(one('error', `${RULE}.metrics.values[0].name`, /earlier metric/));
});

test.each([
  [['_a'], /starts with/],
  [['sf_a'], /starts with/],
  [['k'.repeat(129)], /128/],
  [Array.from({ length: 37 }, (_, n) => `k${n}`), /36/],
])('dimensions that Splunk refuses work, with a note (%#)', (dimensions, message) => {
  const attributes = dimensions.map((key) => ({ key, value: 1 }));
  const { rules, problems } = loadRules([{ methodName: 'f', attributes, metrics: { dimensions } }]);
  expect(rules[0].metrics.dimensions).toEqual(dimensions);
  expect(problems).toEqual(one('note', expect.any(String), message));
});

test('an invalid setting is ignored, and the others apply', () => {
  const errors = { console: true, uncaught: 'no', ignore: ['(', '^a'], onError: 1 };
  const { config, problems } = configFromData({ watch: 'yes', libraries: ['http', 3], errors }, 'config');
  expect(config).toMatchObject({
    watch: false,
    libraries: [{ name: 'http' }],
    errors: { console: true, uncaught: true, ignore: [/^a/], onError: undefined },
  });
  const places = problems.map(({ place }) => place).sort();
  expect(places).toEqual(['errors.ignore[0]', 'errors.onError', 'errors.uncaught', 'libraries[1]', 'watch']);
});

describe('nothing is traced', () => {
  test.each([
    [{ redact: { patterns: ['hunter2('] } }, 'redact.patterns[0]'],
    [{ redact: { patterns: 'hunter2' } }, 'redact.patterns'],
    [{ redact: { patterns: [/hunter2/] } }, 'redact.patterns[0]'],
    [{ redact: { patterns: ['\bhunter2\b'] } }, 'redact.patterns[0]'],
    [{ redact: { patterns: ['gr\uFFFDn'] } }, 'redact.patterns[0]'],
    [{ redact: { keys: ['gr\uFFFDn'] } }, 'redact.keys[0]'],
    [{ redact: { key: ['a'] } }, 'redact.key'],
    [{ redact: ['hunter2'] }, 'redact'],
    [{ redact: null }, 'redact'],
    [{ redact: new Map([['keys', ['a']]]) }, 'redact'],
    [{ Redact: {} }, 'Redact'],
    [{ redaction: {} }, 'redaction'],
    [{ readct: {} }, 'readct'],
    [{ mask: { keys: ['a'] } }, 'mask'],
    [{ patterns: ['hunter2'] }, 'patterns'],
    [{ settings: { redact: {} } }, 'settings.redact'],
    [[{ redact: { keys: ['a'] } }], '[0].redact'],
    [[{ path: 'a', methods: [{ attributes: [{ redact: true }] }] }], '[0].methods[0].attributes[0].redact'],
  ])('with %j', (data, place) => {
    const { config, problems } = configFromData(data, 'config');
    expect(config).toBeUndefined();
    expect(problems).toEqual(one('error', place, /no secret leaks/));
    expect(problems[0].message).not.toContain('hunter2');
  });

  test.each([
    ['a.json', '{ "redact": { "keys": ["a"] }, "redact": {} }'],
    ['a.json', '{ "redact": { "keys": ["a"], "\\u006beys": [] } }'],
    ['a.yaml', 'redact: { keys: [a] }\n"redact": {}'],
  ])('with a duplicate key in %s: %s', (name, content) => {
    const { config, problems } = loadFile(content, name);
    expect(config).toBeUndefined();
    expect(problems).toEqual(one('error', expect.stringMatching(/^redact/), /duplicate key/));
  });
});

test('an entry of errors.ignore with slashes and flags gets a warning', () => {
  const { problems } = configFromData({ errors: { ignore: ['/reset/i'] } }, 'config');
  expect(problems).toEqual(one('warning', 'errors.ignore[0]', /slashes/));
});

test('a constant may have a key named redact', () => {
  const attributes = [{ key: 'k', type: 'json', value: { redact: true } }];
  expect(loadRules([{ methodName: 'f', attributes }]).problems).toEqual([]);
});

test('entries of libraries are names or objects, and those with the same name add up', () => {
  const libraries = [
    'pg',
    { name: 'http', ignorePaths: ['/a'] },
    { name: 'pg', options: { requireParentSpan: true } },
    { name: 'http', ignorePaths: ['/b/*'] },
  ];
  const { config, problems } = configFromData({ libraries }, 'config');
  expect(problems).toEqual([]);
  expect(config.libraries).toEqual([
    { name: 'pg', options: { requireParentSpan: true }, ignorePaths: [] },
    { name: 'http', options: {}, ignorePaths: ['/a', '/b/*'] },
  ]);
});

test.each([
  [{ options: {} }, 'error', /"name" is missing/],
  [{ name: 'http', ignorePaths: ['healthz'] }, 'error', /starts with \//],
  [{ name: 'http', ignorePath: ['/healthz'] }, 'warning', /Did you mean "ignorePaths"/],
  [{ name: 'express', ignorePaths: ['/healthz'] }, 'warning', /no effect on "express"/],
  [{ name: 'auto', options: { depth: 1 } }, 'warning', /"auto" takes no options/],
])('the entry %j of libraries is reported', (entry, level, message) => {
  const { problems } = configFromData({ libraries: [entry] }, 'config');
  expect(problems).toMatchObject([{ level, message: expect.stringMatching(message) }]);
});

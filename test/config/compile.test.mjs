import { SpanKind } from '@opentelemetry/api';
import { expect, test } from 'vitest';
import { configFromData, loadFile, loadRules, scopeOf } from './load.mjs';

function definitionOf(definition) {
  const { config, problems } = configFromData([definition], 'config');
  expect(problems.filter(({ level }) => level !== 'note')).toEqual([]);
  return config.definitions[0];
}

test.each([
  [{ moduleName: 'node:fs/promises' }, { kind: 'builtin', name: 'fs/promises' }],
  [
    { moduleName: 'crypto', supportedVersions: ['^1'] },
    { kind: 'builtin', name: 'crypto' },
  ],
  [{ moduleName: 'test' }, { kind: 'package', name: 'test', versions: ['*'] }],
  [
    { moduleName: '@a/b', supportedVersions: ['^1', '2.x'] },
    { kind: 'package', versions: ['^1', '2.x'] },
  ],
  [{ moduleName: 'a', supportedVersions: [], files: [], mainModuleMethods: [] }, { versions: ['*'] }],
  [
    { moduleName: 'a', absolutePath: '', supportedVersions: null, files: null },
    { name: 'a', versions: ['*'] },
  ],
  [
    { moduleName: '', absolutePath: '/srv/a.js', supportedVersions: ['any'] },
    { kind: 'path', path: '/srv/a.js' },
  ],
  [{ moduleName: '/srv/a.js' }, { kind: 'path', path: '/srv/a.js' }],
])("Splunk's definition %j works without a warning", (definition, target) => {
  expect(definitionOf(definition).target).toMatchObject(target);
});

test('with both, moduleName wins over path, with a warning', () => {
  const { config, problems } = configFromData([{ moduleName: 'a', absolutePath: '/b', methods: ['f'] }], 'config');
  expect(config.definitions[0].target.kind).toBe('package');
  expect(problems).toMatchObject([{ level: 'warning', place: '[0].absolutePath' }]);
});

test('the rules of all three lists keep the order of the file', () => {
  const { rules } = definitionOf({
    moduleName: 'a',
    files: [{ name: 'lib\\x.js', methodName: 'f', internal: true }],
    methods: ['g'],
    mainModuleMethods: { methodName: 'h' },
  });
  expect(rules).toMatchObject([
    { place: '[0].files[0]', methodName: 'f', file: 'lib/x.js', internal: true },
    { place: '[0].methods[0]', methodName: 'g', file: undefined, internal: false },
    { place: '[0].mainModuleMethods[0]', methodName: 'h' },
  ]);
});

test('a files rule needs its name in a package, and not under a path', () => {
  const { rules } = definitionOf({
    absolutePath: '/a.js',
    files: [{ name: 'b', methodName: 'f' }, { methodName: 'g' }],
  });
  expect(rules.map(({ file }) => file)).toEqual([undefined, undefined]);
  const { config, problems } = configFromData([{ moduleName: 'a', files: [{ methodName: 'g' }] }], 'config');
  expect(config.definitions[0].rules).toEqual([]);
  expect(problems[0].message).toMatch(/"name" is missing/);
});

test('a blank attrPath means the whole argument, and a blank spanName the default', () => {
  const attributes = ['', null, undefined].map((attrPath) => ({ key: 'k', attrIndex: 1, attrPath }));
  const [rule] = definitionOf({ path: 'a', methods: [{ methodName: 'f', spanName: '', attributes }] }).rules;
  expect(rule.spanName).toBeUndefined();
  expect(rule.attributes.map(({ read }) => read(scopeOf(['a', 'b'])))).toEqual(['b', 'b', 'b']);
});

test('a bare name gets every default', () => {
  expect(loadRules(['f']).rules[0]).toMatchObject({
    enabled: true,
    spanKind: SpanKind.INTERNAL,
    endOn: 'auto',
    requireParent: false,
    currentSpan: false,
    maxPerSecond: undefined,
    metrics: undefined,
  });
});

test('spanKind is read in any letter case', () => {
  expect(loadRules([{ methodName: 'f', spanKind: 'cOnSuMeR' }]).rules[0].spanKind).toBe(SpanKind.CONSUMER);
});

test('the * of exclude matches dots, and nothing else is special', () => {
  const { excludes } = definitionOf({ path: 'a', methods: ['*'], exclude: ['*.toJSON', 'Cart.add', '$a*a'] });
  const names = ['api.user.toJSON', 'toJSON', 'Cart.prototype.add', 'Cart_add', 'cart.add', '$a.ba', '$a'];
  expect(names.filter(excludes)).toEqual(['api.user.toJSON', 'Cart.prototype.add', '$a.ba']);
});

test('status and metric readers ignore values of the wrong type', () => {
  const metrics = { values: [{ name: 'n', type: 'gauge', expr: 'result' }] };
  const [rule] = loadRules([{ methodName: 'f', status: [{ http: 'result' }], metrics }]).rules;
  const results = [404, 5n, '404', NaN, null].map((result) => scopeOf([], { result }));
  expect(results.map(rule.status[0].code)).toEqual([404, undefined, undefined, undefined, undefined]);
  expect(results.map(rule.metrics.values[0].read)).toEqual([404, 5, undefined, undefined, undefined]);
});

test.each([
  [{ methodName: '*' }, { minDurationMs: 0, backOff: false, newTrace: false }],
  [{ methodName: '**' }, { minDurationMs: 0, backOff: true }],
  [{ methodName: 'createCart.**' }, { backOff: true }],
  [{ methodName: 'app.get(/files/**)' }, { backOff: false }],
  [
    { methodName: '*', minDurationMs: 0.5 },
    { minDurationMs: 0.5, backOff: true },
  ],
  [
    { methodName: '**', minDurationMs: 5, backOff: false, newTrace: true },
    { backOff: false, newTrace: true },
  ],
])('the rule %j compiles to %j', (rule, compiled) => {
  expect(loadRules([rule])).toMatchObject({ rules: [compiled], problems: [] });
});

test('one definition without a list is a list of one, and settings beside it still apply', () => {
  const data = { path: 'a.js', methods: ['f'], libraries: ['http'], redact: { keys: ['ssn'] } };
  const { config, problems } = configFromData(data, 'config');
  expect(problems).toEqual([]);
  expect(config.definitions).toMatchObject([{ target: { path: 'a.js' }, rules: [{ methodName: 'f' }] }]);
  expect([config.libraries, config.redactor.attribute('ssn', 1)]).toMatchObject([[{ name: 'http' }], '[REDACTED]']);
});

test.each([
  '$.items[0].id',
  'items?.[0]?.id',
  "['items'][0]['id']",
  '/items/0/id',
  'args[0].items.0.id',
  'items.0.id ',
  '.items. 0..id.',
])('the attribute path %j is read as meant, and check shows its spelling', (path) => {
  const { rules, problems } = loadRules([{ methodName: 'f', attributes: [{ key: 'k', argIndex: 0, path }] }]);
  expect(rules[0].attributes[0].read(scopeOf([{ items: [{ id: 7 }] }]))).toBe(7);
  expect(problems).toMatchObject([{ level: 'note', message: expect.stringContaining('Write "items.0.id".') }]);
});

test('a property that is really named $ is still read', () => {
  const { rules } = loadRules([{ methodName: 'f', attributes: [{ key: 'k', argIndex: 0, path: '$.id' }] }]);
  expect(rules[0].attributes[0].read(scopeOf([{ $: { id: 'xml' }, id: 'other' }]))).toBe('xml');
});

test('a YAML constant of type string keeps its spelling, also through aliases and merges', () => {
  const { config, problems } = loadFile(
    `- path: a.js
  methods:
    - methodName: f
      attributes:
        - &text { key: a, value: &version 1.10, type: string }
        - { key: b, value: *version }
        - { key: c, value: *version, type: string }
        - { <<: *text, key: d, value: 00742 }
        - { key: e, value: [0x1F, True, 1e3, "a\\tb", 12345678901234567890], type: string_array }`,
    'a.yaml',
  );
  expect(problems).toEqual([]);
  expect(config.definitions[0].rules[0].attributes.map(({ read }) => read(scopeOf([])))).toEqual([
    '1.10',
    1.1,
    '1.10',
    '00742',
    ['0x1F', 'True', '1e3', 'a\tb', '12345678901234567890'],
  ]);
});

import { expect, test } from 'vitest';
import { contextAttributes, primitiveAttributes } from '../../src/values/object-attributes.ts';
import { createRedactor } from '../../src/values/redactor.ts';
import { argumentSource, createAttributeReader } from '../../src/values/readers.ts';

const redactor = createRedactor(['*.email'], [/4111\d+/], 12_000);

const record = (value, type, path) =>
  createAttributeReader('key', argumentSource(0, path), type, redactor)({ args: [value] });

function revoked() {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  return proxy;
}

const trap = () => {
  throw new Error('app code ran');
};

test.each([
  [0, 0],
  ['', ''],
  [false, false],
  [2n ** 64n, '18446744073709551616'],
  [Object.assign(new Date(0), { toISOString: trap }), '1970-01-01T00:00:00.000Z'],
  [new URL('https://ann:pw@shop.test/a?b=1&api_key=k#top'), 'https://shop.test/a?b=1&api_key=[REDACTED]#top'],
  [[], []],
  [
    [1, 2.5],
    [1, 2.5],
  ],
  [
    [1n, new Date(0)],
    ['1', '1970-01-01T00:00:00.000Z'],
  ],
  [Array(200).fill(true), Array(128).fill(true)],
])('a value is recorded (%#)', (value, recorded) => {
  expect(record(value)).toEqual(recorded);
});

test('a value that is not a valid attribute is dropped', () => {
  const values = [null, undefined, {}, trap, Symbol(), new Date(NaN), [1, 'a'], [1, null], [[1]], Buffer.from('a')];
  const hostile = [revoked(), Object.create(URL.prototype), { toString: trap }];
  expect([...values, ...hostile].map((value) => record(value)).filter((value) => value !== undefined)).toEqual([]);
});

test('a path reads items, lengths and inherited getters, and stops at a missing property or a getter that throws', () => {
  const order = Object.create({
    get id() {
      return 7;
    },
    get broken() {
      return trap();
    },
  });
  order.items = [{ sku: 'X1' }];
  const paths = ['id', 'items.length', 'items.0.sku', 'items.0.sku.length', 'items.1.sku.length', 'broken'];
  expect(paths.map((path) => record(order, undefined, path))).toEqual([7, 1, 'X1', 2, undefined, undefined]);
});

test.each([
  [
    'int',
    ['42', -3, 5n, '1.0'],
    [42, -3, 5, 1],
    ['abc', '', ' ', '0x10', 1.5, true, 2n ** 53n, '9007199254740993', []],
  ],
  ['double', ['1.5', '-1e3', 2], [1.5, -1000, 2], ['1,5', 'Infinity', NaN, null, new Date(0)]],
  ['bool', [true, 'FALSE'], [true, false], ['yes', '', 1]],
  ['string', [1.5, false, 3n], ['1.5', 'false', '3'], [{}, ['a'], null]],
  ['int_array', [['1', 2]], [[1, 2]], [['1', 'x'], 1]],
  ['string_array', [[1, 'a']], [['1', 'a']], ['a']],
  ['bool_array', [['true', false]], [[true, false]], [[0]]],
  ['double_array', [['0.5']], [[0.5]], [[null]]],
])('%s takes what converts cleanly, and nothing else', (type, values, converted, unclean) => {
  expect(values.map((value) => record(value, type))).toEqual(converted);
  expect(unclean.map((value) => record(value, type))).toEqual(unclean.map(() => undefined));
});

test("the own properties of an error's context become redacted attributes", () => {
  const context = JSON.parse('{ "__proto__": ["x"], "n": 0, "user.email": "a@b", "card": "41112222", "tags": ["a"] }');
  Object.defineProperty(context, 'broken', { get: trap, enumerable: true });
  Object.assign(context, { at: new Date(0), nested: {} });
  const primitives = { n: 0, 'user.email': '[REDACTED]', card: '[REDACTED]' };
  expect(primitiveAttributes(context, redactor)).toStrictEqual(primitives);
  expect(contextAttributes(context, redactor)).toStrictEqual({
    ...primitives,
    tags: ['a'],
    at: '1970-01-01T00:00:00.000Z',
  });
});

test('a context that is huge, or no object, does no harm', () => {
  const huge = Object.fromEntries(Array.from({ length: 5000 }, (_, n) => [`k${n}`, n]));
  expect(Object.keys(primitiveAttributes(huge, redactor))).toHaveLength(128);
  for (const odd of ['text', null, [1], Buffer.alloc(9), revoked()])
    expect(primitiveAttributes(odd, redactor)).toEqual({});
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRedactor } from '../../src/values/redactor.ts';
import { argumentSource, createAttributeReader } from '../../src/values/readers.ts';

const json = (value, { keys = [], patterns = [], limit = 12_000 } = {}) =>
  createAttributeReader('key', argumentSource(0), 'json', createRedactor(keys, patterns, limit))({ args: [value] });

test('plain data serializes to a prefix of its JSON.stringify output', () => {
  fc.assert(
    fc.property(fc.jsonValue(), fc.integer({ min: 1, max: 300 }), (value, limit) => {
      expect(json(value, { limit })).toBe(JSON.stringify(value).slice(0, limit));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test.each([
  ['a BigInt', { n: 5n }, { n: '5' }],
  ['Dates', [new Date(0), new Date(NaN)], ['1970-01-01T00:00:00.000Z', null]],
  ['a URL', new URL('http://u:p@a.test/?token=t'), 'http://a.test/?token=[REDACTED]'],
  [
    'a Map',
    new Map([
      [1, 'a'],
      [{}, 'b'],
      ['password', 'p'],
    ]),
    { 1: 'a', password: '[REDACTED]' },
  ],
  ['Headers', new Headers({ accept: 'x', cookie: 'c' }), { accept: 'x', cookie: '[REDACTED]' }],
  ['URLSearchParams', new URLSearchParams('a=1'), { a: '1' }],
  ['a Set and a typed array', [new Set([1]), new Float32Array([0.5])], [[1], [0.5]]],
  ['bytes', [Buffer.from('secret'), new ArrayBuffer(2)], ['[6 bytes]', '[2 bytes]']],
  ['an Error', Object.assign(new RangeError('far'), { code: 7 }), { name: 'RangeError', message: 'far', code: 7 }],
  ['boxed primitives', [Object('a'), Object(1)], ['a', 1]],
  ['what toJSON shows', { hash: 'h', toJSON: () => ({ id: 1, token: 't' }) }, { id: 1, token: '[REDACTED]' }],
  ['what JSON leaves out', { f() {}, u: undefined, list: [undefined, NaN] }, { list: [null, null] }],
])('%s', (_, value, written) => {
  expect(JSON.parse(json(value))).toEqual(written);
});

test('a cycle is marked, and an object that is merely shared is not', () => {
  const shared = { n: 1 };
  const value = { a: shared, b: shared };
  value.self = value;
  expect(JSON.parse(json(value))).toEqual({ a: shared, b: shared, self: '[Circular]' });
});

test('a getter or toJSON that throws drops only its own property', () => {
  const fail = () => {
    throw new Error('no');
  };
  const value = Object.defineProperty({ a: { toJSON: fail }, ok: 1 }, 'b', { get: fail, enumerable: true });
  expect(json(value)).toBe('{"ok":1}');
});

test('an iterator is not consumed', () => {
  const iterator = [1, 2].values();
  expect(json({ iterator })).toBe('{"iterator":{}}');
  expect([...iterator]).toEqual([1, 2]);
});

test('an endless value is read only as far as the limit needs', () => {
  let reads = 0;
  const endless = (item) =>
    new Proxy([], { get: (_, key) => (key === 'length' ? 2 ** 32 - 1 : key === 'toJSON' ? null : (reads++, item())) });
  const deep = () => endless(deep);
  const blank = Object.fromEntries(Array.from({ length: 5000 }, (_, n) => [`k${n}`, undefined]));
  expect(json(deep(), { limit: 100 })).toBe(`${'['.repeat(64)}${'"[Too deep]",'.repeat(3)}`.slice(0, 100));
  expect(
    json(
      endless(() => blank),
      { limit: 100 },
    ),
  ).toBe('[{');
  expect(reads).toBeLessThan(1000);
});

test('secret names are always redacted, and listed keys too', () => {
  const secret = ['Password1', 'client_secret', 'Authorization', 'set-cookie', 'X-API-KEY', 'csrfToken', 'homeEmail'];
  const value = Object.fromEntries([...secret, 'tokens', 'keys'].map((name) => [name, { n: 1 }]));
  const written = JSON.parse(json([value], { keys: ['*EMAIL'] }))[0];
  expect(Object.keys(written).filter((name) => written[name] === '[REDACTED]')).toEqual(secret);
});

test('patterns see strings before they are escaped, and keys and numbers too', () => {
  const value = { quoted: 'say "x"\nnow', card: 41112222, 41113333: true };
  const written = JSON.parse(json(value, { patterns: [/^say "x"\n/, /4111\d+/] }));
  expect(written).toEqual({ quoted: '[REDACTED]now', card: '[REDACTED]', '[REDACTED]': true });
});

test('truncation leaks no part of a match that spans two values', () => {
  expect(json(['1234', '5678'], { patterns: [/\d{4}","\d{4}/], limit: 6 })).toBe('["[RED');
});

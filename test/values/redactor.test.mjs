import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRedactor } from '../../src/values/redactor.ts';
import { BUNDLE, configFromData } from '../config/load.mjs';
import { makeApp, startNode } from '../support/app.mjs';

const clean = (text, patterns, limit = 12_000) => createRedactor([], patterns, limit).text(text);

test('a listed key hides a value of any type', () => {
  const redactor = createRedactor(['*.EMAIL', 'ssn'], [], 100);
  const values = [
    redactor.attribute('a.b.Email', 'x'),
    redactor.attribute('SSN', 1),
    redactor.attribute('ssn', [true]),
  ];
  expect(values).toEqual(['[REDACTED]', '[REDACTED]', '[REDACTED]']);
  expect(redactor.attribute('email', 'x')).toBe('x');
});

test.each([
  ['url.query', 'token=a&page=2&Pass%77ord=b', 'token=[REDACTED]&page=2&Pass%77ord=[REDACTED]'],
  ['url.query', 'user%5Btoken%5D=a=b&tokens=3', 'user%5Btoken%5D=[REDACTED]&tokens=3'],
  ['url.full', 'http://a/secret=1?next=/b?api-key=k&x', 'http://a/secret=1?next=/b?api-key=[REDACTED]&x'],
  ['http.url', 'http://a/#access_token=t', 'http://a/#access_token=[REDACTED]'],
  ['other', '?token=a', '?token=a'],
])('%s %s', (key, value, recorded) => {
  expect(createRedactor([], [], 100).attribute(key, value)).toBe(recorded);
});

test.each([
  ['every match', 'a1 b22', [/\d+/], 'a[REDACTED] b[REDACTED]'],
  ['matches that overlap', 'x abcdef y', [/abcd/, /cdef/], 'x [REDACTED] y'],
  ['empty matches', 'ab1', [/\d*/, /(?:)/], 'ab[REDACTED]'],
  ['a pattern that fits the mark', 'KEY', [/[A-Z]+/], '[REDACTED]'],
  ['half a surrogate pair', 'a📦b', [/a./], '[REDACTED]b'],
])('patterns: %s', (_, text, patterns, redacted) => {
  expect(clean(text, patterns)).toBe(redacted);
});

test('a pattern may use Unicode properties', () => {
  const { config } = configFromData({ redact: { patterns: ['\\p{Lu}\\p{Ll}+'] } }, 'config');
  expect(config.redactor.text('to Émile')).toBe('to [REDACTED]');
});

test('a match that ends far past the length limit is redacted, and what follows a match moves up', () => {
  const key = `BEGIN${'k'.repeat(100_000)}END`;
  expect(clean(`key: ${key}`, [/BEGIN[^]*?END/], 12)).toBe('key: [REDACT');
  expect(clean(`${key} and more text`, [/BEGIN[^]*?END/], 19)).toBe('[REDACTED] and more');
});

test('a slow pattern on a huge string gives a shorter value instead of a hang', () => {
  expect(clean('x'.repeat(5e6), [/\w+@\w+/])).toMatch(/^x{1,11999}$/);
});

test('truncation does not split a surrogate pair', () => {
  expect([clean('a📦', [], 2), clean('a📦', [/z/], 2)]).toEqual(['a', 'a']);
});

const texts = fc.string({
  unit: fc.constantFrom('a', 'B', '1', '2', ' ', '[', 'R', '📦', '[REDACTED]'),
  maxLength: 40,
});
const limits = fc.integer({ min: 0, max: 60 });

test('the result equals redacting the whole text and then truncating it', () => {
  fc.assert(
    fc.property(texts, limits, (text, limit) => {
      const whole = text.replace(/1[a ]*2/g, '[REDACTED]');
      fc.pre(clean(whole, [/1[a ]*2/]) === whole);
      expect(clean(text, [/1[a ]*2/], limit)).toBe(clean(whole, [], limit));
    }),
    { seed: 1, numRuns: 3000 },
  );
});

test('redacting is idempotent', () => {
  const patterns = fc.subarray([/\d+$/, /[A-Z]+/, /\ba/, /\S{12}/, /\[/, /a*/, /(?<=1)./, /^./u]);
  fc.assert(
    fc.property(texts, patterns, limits, (text, some, limit) => {
      const once = clean(text, some, limit);
      expect([clean(once, some, limit), once.length <= limit, once.isWellFormed()]).toEqual([once, true, true]);
    }),
    { seed: 1, numRuns: 5000 },
  );
});

test('a low length limit does not shorten span names', () => {
  expect(createRedactor([], [/\d+/], 3).spanName('order 17')).toBe('order [REDACTED]');
});

test.concurrent.for([
  [{}, 12_000, 0],
  [{ OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT: '20000' }, 20_000, 0],
  [{ OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT: '9', OTEL_SPAN_ATTRIBUTE_VALUE_LENGTH_LIMIT: '5' }, 5, 0],
  [{ OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT: '-1' }, 12_000, 1],
])('with %j, strings are truncated at %i', async ([env, length, warnings], { expect }) => {
  const script = `const { config, problems } = require(${JSON.stringify(BUNDLE)}).configFromData([], 'config');
    console.log(config.redactor.text('x'.repeat(1e5)).length, problems.length);`;
  const { stdout } = await startNode(['-e', script], { dir: makeApp({}), env }).done;
  expect(stdout).toBe(`${length} ${warnings}\n`);
});

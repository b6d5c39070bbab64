// Secrets that are redacted by their names: inside json values, in URLs, and in what console.error prints.
import { format, inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { argumentSource, createAttributeReader } from '../../src/values/readers.ts';
import { createRedactor, SEARCH_MARGIN } from '../../src/values/redactor.ts';
import { redactPrinted } from '../../src/values/secrets-in-text.ts';
import { rulesFor, runApp, runUnchanged } from '../support/app.mjs';

const R = '[REDACTED]';

const json = (value, keys = [], limit = 12_000) =>
  createAttributeReader('input', argumentSource(0), 'json', createRedactor(keys, [], limit))({ args: [value] });
const printed = (text, keys = []) => redactPrinted(text, '', createRedactor(keys, [], 12_000).names);

describe.each([
  ['json', (value, keys) => json(value, keys), (value) => JSON.stringify(value)],
  ['printed JSON', (value, keys) => printed(JSON.stringify(value), keys), (value) => JSON.stringify(value)],
  [
    'inspected',
    (value, keys) => printed(inspect(value, { breakLength: Infinity }), keys),
    (value) => inspect(value, { breakLength: Infinity }),
  ],
])('%s', (_, redact, print) => {
  test.each([
    [
      ['Host', 'a', 'Cookie', 's'],
      ['Host', 'a', 'Cookie', R],
    ],
    [
      [
        ['password', { a: [1, 2] }],
        ['user', 'ann'],
      ],
      [
        ['password', R],
        ['user', 'ann'],
      ],
    ],
    [
      [
        { name: 'X-Api-Key', value: 's' },
        { key: 'a', value: 'b' },
      ],
      [
        { name: 'X-Api-Key', value: R },
        { key: 'a', value: 'b' },
      ],
    ],
    [
      ['mysql', '--password', 's', '--token=s', 'DB_PASSWORD=s s'],
      ['mysql', '--password', R, `--token=${R}`, `DB_PASSWORD=${R}`],
    ],
    [
      { query: { sig: 's' }, signature: 'f(x)' },
      { query: { sig: R }, signature: 'f(x)' },
    ],
    [
      { password: "it's, }", next: 1 },
      { password: R, next: 1 },
    ],
  ])('%j', (value, redacted) => {
    expect(redact(value)).toBe(print(redacted));
  });

  test.each([
    ['postgres://shop:s@db/shop', 'postgres://db/shop'],
    ['mongodb://shop:s/s#s@a:1,b:2/shop', 'mongodb://a:1,b:2/shop'],
    ['/login?access_token=s s&page=2', `/login?access_token=${R}&page=2`],
    ['/login?next=%2Freset%3Ftoken%3Ds&page=2', `/login?next=${R}&page=2`],
    ['user=ann&password=s', `user=ann&password=${R}`],
    ['Server=db;Password=s', `Server=db;Password=${R}`],
    ['cannot get https://u:s@a/f?sig=s in time', `cannot get https://a/f?sig=${R} in time`],
    ['{"user":"ann","password":"s"}', `{"user":"ann","password":"${R}"}`],
    [
      'GET /?token=s HTTP/1.1\r\nCookie: a=s; b=s\r\nHost: a\r\n\r\n',
      `GET /?token=${R} HTTP/1.1\r\nCookie: ${R}\r\nHost: a\r\n\r\n`,
    ],
  ])('the string %j', (text, redacted) => {
    expect(redact({ text })).toBe(print({ text: redacted }));
  });

  test('what only mentions a secret stays', () => {
    const value = {
      errors: ['password is too short', 'name is missing'],
      routes: ['/reset-password', '/login'],
      rawHeaders: ['Vary', 'Cookie', 'Host', 'a'],
      urls: ['http://a:80/@ann?to=b@c.test', 'http://[::1]:80/@ann', 'mailto:ann@shop.test'],
      note: 'invalid token: expired, secret: none',
    };
    expect(redact(value)).toBe(print(value));
  });

  test.each(['email', '*.email', 'users.email', 'USERS.*.email', 'users.0.email'])('the key %s', (key) => {
    expect(redact({ users: [{ email: 's', id: 1 }] }, [key])).toBe(print({ users: [{ email: R, id: 1 }] }));
  });

  test('a key with a path leaves the same name elsewhere, and a key holds in lists, queries and headers', () => {
    const value = (s) => ({
      user: { id: s },
      order: { id: 1 },
      cards: [s],
      raw: ['X-Pin', s],
      url: `/?x-pin=${s}`,
      head: `X-Pin: ${s}\r\n`,
    });
    expect(redact(value('s'), ['user.id', 'cards.*', 'x-pin'])).toBe(print(value(R)));
  });
});

test("a key's path may start with the attribute's key", () => {
  expect(json({ user: { email: 's' }, email: 'a' }, ['input.user.email'])).toBe(
    `{"user":{"email":"${R}"},"email":"a"}`,
  );
});

test('no cut exposes part of a password in a URL', () => {
  const url = 'redis://ann:SECRET@cache';
  for (let limit = 1; limit < 30; limit++) expect(json(url, [], limit)).not.toContain('S');
  // The first secret is so long that the end of the searched part moves up into the output.
  for (let shift = 0; shift < 50; shift++) {
    expect(json(`see /?token=${'x'.repeat(SEARCH_MARGIN + 50 + shift)} ${url}`, [], 100)).not.toContain('S');
  }
});

test.each([
  [
    'url.full',
    'https://u:s@b.s3.test/f?X-Amz-Credential=s&X-Amz-Date=1&X-Amz-Signature=s',
    `https://b.s3.test/f?X-Amz-Credential=${R}&X-Amz-Date=1&X-Amz-Signature=${R}`,
  ],
  [
    'url.query',
    'AWSAccessKeyId=s&GoogleAccessId=s&sig=s&design=1',
    `AWSAccessKeyId=${R}&GoogleAccessId=${R}&sig=${R}&design=1`,
  ],
  ['url.query', 'user%5Bssn%5D=s&ssn=s', `user%5Bssn%5D=${R}&ssn=${R}`],
])('%s %s', (key, value, recorded) => {
  expect(createRedactor(['ssn'], [], 200).attribute(key, value)).toBe(recorded);
});

test.each([
  ['Headers', new Headers({ cookie: 'SECRET', accept: 'kept' })],
  ['a Request', new Request('http://a.test/kept?token=SECRET', { headers: { authorization: 'SECRET' } })],
  ['a URL', new URL('http://u:SECRET@a.test/kept?sig=SECRET#access_token=SECRET')],
  [
    'a Map',
    new Map([
      ['token', 'SECRET'],
      ['a', 'kept'],
    ]),
  ],
  ['a symbol', { [Symbol('password')]: 'SECRET', a: 'kept' }],
  ['a promise', Promise.resolve({ password: 'SECRET', a: 'kept' })],
  ['a Buffer', { secret: Buffer.from('SECRET'), a: 'kept' }],
  ['a string of many lines', { secret: 'SECRET, SECRET\n'.repeat(20), a: 'kept' }],
  [
    'an error whose message has stray quotes and brackets',
    { e: Object.assign(new Error(`can't read "}]`), { token: 'SECRET' }), password: 'SECRET', a: 'kept' },
  ],
])('%s, printed', (_, value) => {
  for (const text of [format('bad token: kept "', value, '"'), format('%o', value)]) {
    expect(printed(text)).not.toMatch(/SECRET|53 45 43/);
    expect(printed(text).match(/kept/g)).toEqual(text.match(/kept/g));
  }
});

test('whatever stands around it, a printed secret is hidden, and an object without one is unchanged', () => {
  const texts = fc.string({ unit: fc.constantFrom(...`a '"\`{}[],:\\\n`), maxLength: 12 });
  const values = fc.anything({ key: texts, values: [texts, fc.integer()], withMap: true, withSet: true, maxDepth: 2 });
  fc.assert(
    fc.property(values, values, (around, inside) => {
      const print = (name) => inspect([around, { a: around, [name]: [inside, 'SECRET'], z: 'kept' }], { depth: 9 });
      expect(printed(print('password'))).toMatch(/password: '\[REDACTED\]',\s+z: 'kept'/);
      expect(printed(print('other'))).toBe(print('other'));
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test.concurrent('requests and responses as json export no credential', async () => {
  const attributes = [{ key: 'input', argIndex: 0, type: 'json' }];
  const { spans } = await runUnchanged({
    config: { libraries: ['http'], instrumentations: rulesFor('app.js', { methodName: 'work', attributes }) },
    env: { OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT: '200000' },
    files: {
      'app.js': `function work() {}
        const app = require('express')();
        app.get('/', (request, response) => { response.cookie('sid', 'SECRET').end(); work(request); });
        const server = app.listen(0, '127.0.0.1', () => {
          const url = 'http://127.0.0.1:' + server.address().port + '/?token=SECRET&X-Amz-Signature=SECRET';
          const headers = { authorization: 'Bearer SECRET', cookie: 'sid=SECRET', referer: url, 'x-plan': 'team' };
          const request = require('http').get(url, { headers, agent: false }, (response) => {
            work(response);
            response.resume().on('end', () => server.close());
          });
          work(request);
        });`,
    },
  });
  const inputs = spans.flatMap((span) => span.attributes.input ?? []);
  expect(inputs).toEqual(Array(3).fill(expect.stringMatching(/x-plan.{1,3}team/)));
  expect(JSON.stringify(spans).match(/.{0,60}SECRET/g)).toBeNull();
});

test.concurrent('a console.error span hides what the console still shows', async () => {
  const { spans, stderr } = await runApp({
    config: { errors: { console: true }, redact: { keys: ['*.ssn'], patterns: ['PIN\\d{8}'] } },
    files: {
      'app.js': `console.error('sign-in of %j failed:', { ssn: 'SECRET' }, new (class Form { password = 'SECRET'; user = 'ann' })());
        console.error({ text: '.'.repeat(9995) + 'PIN12345678' });
        console.error({ form: 'password=SECRET&file=' + 'x'.repeat(1e5) });`,
    },
  });
  expect(stderr).toContain("password: 'SECRET'");
  expect(spans[0].attributes['error.message']).toBe(
    `sign-in of {"ssn":"${R}"} failed: Form { password: '${R}', user: 'ann' }`,
  );
  expect(spans[1].attributes['error.message']).toContain(`.${R}`);
  expect(spans[2].attributes['error.message']).toContain(`password=${R}&file=xx`);
  expect(JSON.stringify(spans)).not.toMatch(/SECRET|PIN/);
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { configFromData, loadRules, scopeOf } from './load.mjs';

const load = (redact) => configFromData({ redact }, 'config');
const noteWith = (text) => [{ level: 'note', message: expect.stringContaining(text) }];
const { raw } = String;

test.each([
  ['the last newline of a YAML block', 'PIN\\d+\n', raw`PIN\d+`],
  ['doubled backslashes', raw`\\bPIN\\d+`, raw`\bPIN\d+`],
  ['a backslash lost in a JavaScript string', 'PINd{4}', raw`PIN\d{4}`],
  ['slashes', raw`/PIN\d+/`, raw`PIN\d+`],
  ['slashes and flags', raw`/pin\d+/gi`, raw`/pin\d+/i`],
  ['an inline flag', raw`(?i)pin\d+`, raw`/pin\d+/i`],
  ['a group with a flag', raw`(?i:pin)\d+`, raw`/(?:pin)\d+/i`],
  ['a verbose pattern', '(?x)\n  PIN # prefix\n  \\d+\n', raw`PIN\d+`],
  ['a named group of RE2', raw`(?P<pin>PIN\d+)`, raw`(?<pin>PIN\d+)`],
  ['the escapes of RE2', raw`\QPIN\E\pN+\z`, raw`PIN\p{N}+$`],
  ['a code point', raw`\x{50}IN\d+`, raw`\u{50}IN\d+`],
  ['a possessive repeat and an atomic group', raw`(?>PIN)\d++`, raw`(?:PIN)\d+`],
  ['POSIX classes', '[[:upper:]_]{3}[[:digit:]]+', '[A-Z_]{3}[0-9]+'],
  ['a POSIX class without its outer brackets', 'PIN[:digit:]+', 'PIN[0-9]+'],
  ['a negated POSIX class', 'PIN[[:^space:]]+', raw`PIN[^\s]+`],
  ["grep's basic syntax", raw`\<PIN[0-9]\{4\}\>`, raw`\bPIN[0-9]{4}\b`],
  ['a space in a repeat', raw`PIN\d{2, 4}`, raw`PIN\d{2,4}`],
  ['curly quotes and a long dash', '“PIN[0–9]+”', 'PIN[0-9]+'],
  ['a glob', 'PIN*', raw`PIN\S*`],
  ['several of these', '“/PIN\\\\d+/”\n', raw`PIN\d+`],
])('a pattern with %s hides its match, and check shows the spelling', (_, pattern, spelling) => {
  const { config, problems } = load({ patterns: [pattern] });
  expect(config.redactor.text('my PIN1234')).toBe('my [REDACTED]');
  expect(problems).toMatchObject(noteWith(`Write ${JSON.stringify(spelling)}.`));
  expect(load({ patterns: [spelling] }).problems).toEqual([]);
});

test.each([
  ['/admin/', 'GET /admin/x', 'GET [REDACTED]x'],
  [raw`C:\\data`, raw`in C:\data`, 'in [REDACTED]'],
  ['A\\d\nB\\d\n', 'A1 and B2', '[REDACTED] and [REDACTED]'],
  [raw`“pin”:“\d+”`, '{"pin":"12"} “pin”:“34”', '{[REDACTED]} [REDACTED]'],
])('the pattern %j hides under each reading', (pattern, text, redacted) => {
  expect(load({ patterns: [pattern] }).config.redactor.text(text)).toBe(redacted);
});

test('entries that are spelt right get no note', () => {
  const patterns = [
    raw`\b(?:\d[ -]*?){13,16}\b`,
    raw`[\w.+-]{1,64}@[\w-]+\.\w+`,
    raw`"pin":\s*"[^"]+"`,
    raw`-----BEGIN[^]*?END-----`,
    raw`(?<=id=)\p{L}+\+\d+?`,
    raw`\{\d+\}|\(\d{3}\)`,
    raw`password+`,
    'BEGIN\n.*\nEND',
  ];
  const keys = ['*.email', 'user.*', 'http.*.x-id', '$ref', '*card*', 'straße', 'db:user', 'a/b'];
  expect(load({ patterns, keys }).problems).toEqual([]);
});

test.each([
  ['card, ssn', '"card", "ssn"'],
  ['ssn;card', '"ssn", "card"'],
  ['ssn\ncard\n', '"ssn", "card"'],
  ['ssn - card', '"ssn", "card"'],
  ['ssn|card', '"ssn", "card"'],
  ['["ssn", "card"]', '"ssn", "card"'],
  ['{ssn, card}', '"ssn", "card"'],
  ['“card”', '"card"'],
  ['$..card', '"card"'],
  ['^card$', '"card"'],
  ['.*card.*', '"*card*"'],
  ['/CARD/', '"*CARD*"'],
  ['(?i)^(card|ssn)$', '"card", "ssn"'],
  ['[Cc]ard(_?no)?', 'each name on its own'],
])('the key %j hides the attribute and the property "card"', (key, spelling) => {
  const attributes = [
    { key: 'card', argIndex: 0, path: 'card' },
    { key: 'input', argIndex: 0, type: 'json' },
  ];
  const { rules, problems } = loadRules([{ methodName: 'f', attributes }], { redact: { keys: [key] } });
  const values = rules[0].attributes.map(({ read }) => read(scopeOf([{ card: 4111, plan: 'team' }])));
  expect(values).toEqual(['[REDACTED]', '{"card":"[REDACTED]","plan":"team"}']);
  expect(problems).toMatchObject(noteWith(`Write ${spelling}`));
});

test.each(['users[*].email', '$.users[0].email', 'users[].email', '*.{email,phone}', '*.(email|phone)', raw`\.email$`])(
  'the key %j hides a property inside a list',
  (key) => {
    const { names } = load({ keys: [key] }).config.redactor;
    expect(['email', 'plan'].map((name) => names.hasProperty(name, 'input.users.0'))).toEqual([true, false]);
  },
);

test('a key that is an invalid regular expression gets a warning', () => {
  expect(load({ keys: ['^(card'] }).problems).toMatchObject([{ level: 'warning', place: 'redact.keys[0]' }]);
});

test.each([raw`(\w+\s?)+$`, '((a*)b)*', raw`(?:\d{2,})+`])('check notes the nested repeats of %s', (pattern) => {
  expect(load({ patterns: [pattern] }).problems).toMatchObject(noteWith('nested repeats'));
});

test('whatever an entry is also read as, it hides at least what it does as written', () => {
  const parts = [...'ab1\\/[](){}|*+?^$., \n“”', '\\d', '(?i)', '[:digit:]', '\\Q'];
  const entries = fc.string({ unit: fc.constantFrom(...parts), minLength: 1, maxLength: 6 });
  fc.assert(
    fc.property(entries, entries, (entry, text) => {
      expect(load({ keys: [entry] }).config.redactor.attribute(entry.trim(), 1)).toBe('[REDACTED]');
      const { config, problems } = load({ patterns: [entry] });
      if (!config) return void expect(problems.at(-1).message).toContain('regular expression is not valid');
      let match;
      try {
        match = new RegExp(entry).exec(text)?.[0];
      } catch {
        // It is valid only as it was meant.
      }
      if (match) expect(config.redactor.text(text)).toContain('[REDACTED]');
    }),
    { seed: 1, numRuns: 3000 },
  );
});

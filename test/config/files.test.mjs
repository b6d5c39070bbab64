import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { makeApp, startNode } from '../support/app.mjs';
import { BUNDLE, configFromData, loadConfig, loadFile } from './load.mjs';

const JSON_TEXT = JSON.stringify([{ path: 'a.js', methods: [{ methodName: 'f', spanName: 'Größe 📦' }] }], null, 2);
const YAML_TEXT = '- path: a.js\n  methods:\n    - methodName: f\n      spanName: Größe 📦\n';
const YAML = 'nocode.config.yaml';

const spanNameIn = ({ config }) => config.definitions[0].rules[0].spanName;

function expectRefused({ config, problems }, message) {
  expect(config).toBeUndefined();
  expect(problems).toEqual([{ level: 'error', place: '', message: expect.stringMatching(message) }]);
}

describe.each([
  ['nocode.config.json', JSON_TEXT],
  [YAML, YAML_TEXT],
  ['json-without-extension', JSON_TEXT],
  ['yaml-without-extension', YAML_TEXT],
])('%s', (name, text) => {
  test.each([
    ['UTF-8', text],
    ['UTF-8 with a mark and CRLF', `\uFEFF${text.replaceAll('\n', '\r\n')}`],
    ['bare CR', text.replaceAll('\n', '\r')],
    ['UTF-16 LE', Buffer.from(text, 'utf16le')],
    ['UTF-16 LE with a mark', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16 BE', Buffer.from(text, 'utf16le').swap16()],
    ['UTF-16 BE with a mark', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
  ])('reads the same in %s', (_, content) => {
    const loaded = loadFile(content, name);
    expect([spanNameIn(loaded), loaded.problems]).toEqual(['Größe 📦', []]);
  });
});

test('JSON may have comments and trailing commas', () => {
  const loaded = loadFile(
    '// why\n[{ "path": "a.js", "methods": [{ "methodName": "f", /* x */ "spanName": "a//b", },], }]',
  );
  expect([spanNameIn(loaded), loaded.problems]).toEqual(['a//b', []]);
});

test('YAML may have anchors, merges and document markers', () => {
  const text =
    '---\n- path: a.js\n  methods:\n    - &base { methodName: f, spanName: n }\n    - { <<: *base, methodName: g }\n---\n';
  const { config, problems } = loadFile(text, YAML);
  expect(problems).toEqual([]);
  expect(config.definitions[0].rules).toMatchObject([{ methodName: 'f' }, { methodName: 'g', spanName: 'n' }]);
});

test('a legacy code page gets a warning with its line, and the config still works', () => {
  const { config, problems } = loadFile(Buffer.from('[\n// für später\n{ "path": "a", "methods": ["f"] }]', 'latin1'));
  expect(config.definitions).toHaveLength(1);
  expect(problems).toMatchObject([{ level: 'warning', message: expect.stringMatching(/Line 2 .*UTF-8/) }]);
});

const bomb = (use) =>
  ['a0: &a0 { x: 1 }', ...Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} ${use(`*a${n}`)}`)].join('\n');

test.each([
  ['is empty', ' \n', /empty/],
  ['has only comments', '// soon', /empty/],
  ['has only YAML comments', '# soon', /empty/, YAML],
  ['is a bare value', '"text"', /neither a list nor an object/],
  ['is null', 'null', /neither a list nor an object/],
  ['is binary', Buffer.from([0x50, 0x4b, 3, 4, 0, 0]), /not text/],
  ['is over 1 MiB', `[${' '.repeat(2 ** 20)}]`, /1 MiB/],
  ['lacks a colon', '[\n{\n"path" "a" }]', /JSON: colon expected at line 3, column 8/],
  ['has a single backslash', '[{ "path": "src\\a.js" }]', /line 1.*backslash twice/],
  ['nests 33 deep', '['.repeat(33) + ']'.repeat(33), /nested more than 32/],
  ['nests without end', '['.repeat(200_000), /nested more than 32/],
  ['nests YAML without end', '- '.repeat(200_000), /nested more than 32/, YAML],
  ['contains itself', '&a [*a]', /nested more than 32/, YAML],
  ['merges itself', '&a { <<: *a }', /aliases/, YAML],
  ['is an alias bomb', bomb((alias) => `[${alias}, ${alias}, ${alias}]`), /aliases/, YAML],
  ['is a merge bomb', bomb((alias) => `{ <<: [${alias}, ${alias}, ${alias}] }`), /aliases/, YAML],
  ['has two documents', '[]\n---\n[]', /second document at line 2/, YAML],
  ['has an unquoted wildcard', '- path: a\n  methods:\n    - *.save', /line 3.*quote/, YAML],
  ['has an unquoted negation', '- path: a\n  methods:\n    - when: !this.x\n', /line 3.*quote/, YAML],
])('a file that %s is refused with one problem', (_, content, message, name) => {
  expectRefused(loadFile(content, name), message);
});

test.each(['nocode.config.json', YAML])('%s may nest 32 deep', (name) => {
  expect(loadFile(`{ "x": ${'['.repeat(31)}1${']'.repeat(31)} }`, name).config).toBeDefined();
});

test.each([
  ['nocode.config.json', '{ "redact": { "patterns": [hunter2] } }'],
  [YAML, 'redact:\n  patterns: [*hunter2]'],
  [YAML, 'redact:\n  patterns: [!hunter2 x]'],
  [YAML, 'redact:\n  patterns: "hunter2\\q"'],
])('a syntax error in %s does not quote the file', (name, content) => {
  const loaded = loadFile(content, name);
  expectRefused(loaded, /line \d/);
  expect(loaded.problems[0].message).not.toContain('hunter2');
});

test('a missing file, a folder and a symlink loop each get their own message', () => {
  const dir = makeApp({});
  fs.symlinkSync('loop.json', path.join(dir, 'loop.json'));
  expectRefused(loadConfig(path.join(dir, 'gone.json')), /does not exist.*gone\.json/);
  expectRefused(loadConfig(dir), /is a folder/);
  expectRefused(loadConfig(path.join(dir, 'loop.json')), /cannot be read: ELOOP/);
});

test.skipIf(process.platform === 'win32')('a named pipe is refused without waiting for a writer', () => {
  const pipe = path.join(makeApp({}), 'pipe.json');
  execFileSync('mkfifo', [pipe]);
  expectRefused(loadConfig(pipe), /not a regular file/);
});

test.each([
  ['nocode.config.json', '{ "watch": false, "watch": true }'],
  [YAML, 'watch: false\nwatch: true'],
])('with a duplicate key in %s the last value wins, with a warning', (name, content) => {
  const { config, problems } = loadFile(content, name);
  expect(config.watch).toBe(true);
  expect(problems).toMatchObject([{ level: 'warning', place: 'watch' }]);
});

test.each([
  ['nocode.config.json', '{ "__proto__": { "watch": true } }'],
  ['nocode.config.json', '{ "__proto__": { "watch": true }, }'],
  [YAML, '__proto__: { watch: true }'],
])('__proto__ in %s is an unknown key like any other', (name, content) => {
  const { config, problems } = loadFile(content, name);
  expect([config.watch, {}.watch]).toEqual([false, undefined]);
  expect(problems).toMatchObject([{ level: 'warning', place: '__proto__' }]);
});

test('relative paths resolve against the folder of the config and the working directory at start', async () => {
  const config = { errors: { onError: 'hooks\\e.cjs' }, instrumentations: [{ path: 'src\\a.js', methods: ['f'] }] };
  const dir = makeApp({ 'deploy/rules.json': config });
  const script = `const { loadConfig } = require(${JSON.stringify(BUNDLE)});
    process.chdir('deploy');
    console.log(JSON.stringify(loadConfig('deploy/rules.json').config));`;
  const { stdout } = await startNode(['-e', script], { dir }).done;
  expect(JSON.parse(stdout)).toMatchObject({
    label: path.join('deploy', 'rules.json'),
    errors: { onError: path.join(dir, 'deploy/hooks/e.cjs') },
    definitions: [{ target: { path: 'src/a.js', bases: [path.join(dir, 'deploy'), dir] } }],
  });
});

test('an app that has LOG_STREAM or LOG_TOKENS set sees nothing of the YAML parser', async () => {
  const dir = makeApp({ [YAML]: YAML_TEXT });
  const script = `require(${JSON.stringify(BUNDLE)}).loadConfig('${YAML}'); console.log(process.env.LOG_STREAM);`;
  const { stdout } = await startNode(['-e', script], { dir, env: { LOG_STREAM: 'web', LOG_TOKENS: '1' } }).done;
  expect(stdout).toBe('web\n');
});

test('a config given as an object is not changed, and undefined counts as absent', () => {
  const written = () => [
    { path: 'a', moduleName: undefined, files: null, methods: [{ methodName: 'f', spanName: '' }] },
  ];
  const data = written();
  expect(configFromData(data, 'config').problems).toEqual([]);
  expect(data).toStrictEqual(written());
});

test('an object whose getter throws is a problem, not a crash', () => {
  const data = {
    get watch() {
      throw new Error('no');
    },
  };
  expectRefused(configFromData(data, 'config'), /cannot be loaded: no/);
});

test('a long list of problems is truncated, with a count of the rest', () => {
  const unknownKeys = Object.fromEntries(Array.from({ length: 20_000 }, (_, n) => [`k${n}`, n]));
  const { problems } = configFromData([unknownKeys], 'config');
  expect(problems).toHaveLength(101);
  expect(problems[0].level).toBe('error');
  expect(problems[100].message).toMatch(/19901 more problems/);
});

test('any value in any place of a config gives problems with a location, never an internal error', () => {
  const example = fs.readFileSync(new URL('../../nocode.config.example.json', import.meta.url), 'utf8');
  const slotsIn = (node) =>
    typeof node === 'object' ? Object.keys(node).flatMap((key) => [[node, key], ...slotsIn(node[key])]) : [];
  const value = fc.oneof(
    fc.constantFrom(null, undefined, '', 0, true, 'x', [], [null], {}),
    fc.jsonValue({ maxDepth: 2 }),
  );
  fc.assert(
    fc.property(fc.nat(), value, (pick, replacement) => {
      const data = JSON.parse(example);
      const slots = slotsIn(data);
      const [owner, key] = slots[pick % slots.length];
      owner[key] = replacement;
      expect(configFromData(data, 'config').problems.filter(({ place }) => place === '')).toEqual([]);
    }),
    { seed: 1, numRuns: 2000 },
  );
});

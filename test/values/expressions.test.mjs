import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileExpression, compileTemplate } from '../../src/values/expression/compile.ts';
import { ExpressionError } from '../../src/values/expression/expression-error.ts';
import { createReader } from '../../src/values/readers.ts';
import { loadRules, scopeOf } from '../config/load.mjs';

const evaluate = (text, args = [], more = {}) =>
  createReader(compileExpression(text).source, (value) => value)(scopeOf(args, more));

function failureOf(compile, text) {
  try {
    compile(text);
  } catch (error) {
    return error;
  }
}

test.each([
  ['this.constructor.name', 'Queue'],
  ['result.no.such.thing ?? "none"', 'none'],
  ['error.message.trim()', undefined],
  ['args[0].get("k") + args[1].get("ACCEPT") + args[2].get("q")', 'vjson1'],
  ['[args[0].has("k"), args[1].has("no"), args[2].has("q"), args[3].has(1)]', [true, false, true, true]],
  ['args[4] - 1000', 500],
  ['`at ${args[4]}`', 'at 1970-01-01T00:00:01.500Z'],
  ['"" + args[5]', 'http://a.test/?token=[REDACTED]'],
  ['((result)) != null // why', true],
])('%s', (text, value) => {
  class Queue {}
  const lookups = [new Map([['k', 'v']]), new Headers({ accept: 'json' }), new URLSearchParams('q=1'), new Set([1])];
  const args = [...lookups, new Date(1500), new URL('http://u:p@a.test/?token=t')];
  expect(evaluate(text, args, { self: new Queue(), result: {} })).toEqual(value);
});

test.each([
  ['process.exit(1)', 0],
  ['args[0].save()', 8],
  ['args[0]["trim"]()', 0],
  ['args.constructor.constructor("x")()', 0],
  ['args.at`0`', 0],
  ['1 + (args[0].n = 1)', 5],
  ['args[0].n++', 0],
  ['delete args[0].n', 0],
  ['"n" in args', 0],
  ['1 | 2', 0],
  ['[...args]', 1],
  ['({})', 1],
  ['new Date()', 0],
  ['() => 1', 0],
  ['import("fs")', 0],
  ['await result', 0],
  ['/a/', 0],
  ['1, 2', 0],
  ['1; 2', 1],
  ['toString', 0],
  ['args.constructor()', 5],
  ['args[0] +', 9],
  ['args[0].#x', 8],
])('%s is refused at %i', (text, position) => {
  const failure = failureOf(compileExpression, text);
  expect(failure).toBeInstanceOf(ExpressionError);
  expect(failure.position).toBe(position);
});

test("the app's methods never run, whether through a call, a coercion or a subclass", () => {
  const ran = [];
  const names = [
    'toString',
    'valueOf',
    'get',
    'has',
    'trim',
    'join',
    'slice',
    'includes',
    'at',
    'getTime',
    'toISOString',
  ];
  const symbols = [Symbol.toPrimitive, Symbol.split, Symbol.iterator];
  const spies = Object.fromEntries([...names, ...symbols].map((name) => [name, { value: () => ran.push(name) }]));
  class List extends Array {
    static get [Symbol.species]() {
      return ran.push('species');
    }
  }
  const values = [{}, () => {}, new List(1, 2), new Map(), new Set(), new Date(0), new URL('http://a'), Object('a')];
  const args = [undefined, new Headers(), new URLSearchParams()];
  const uses = [
    ...['$ + 1', '-$', '$ < 1', '$ == 1', '2 ** $', '`${$}`', 'args[$]', '[$].join()', '[[$]] + ""', '[1, 2].join($)'],
    ...['"a".split($, $)', '"a".includes($)', '"a".at($)', '[1].slice($, $)', '[1].at($)', '[1].includes(1, $)'],
    ...['args[1].get($)', 'args[2].has($)', '$.get(1)', '$.has(1)', '$.trim()', '$.join()', '$.slice(1)', '$.at(0)'],
  ];
  for (const value of values) {
    args[0] = Object.defineProperties(value, spies);
    for (const use of uses) evaluate(use.replace(/\$(?!\{)/g, 'args[0]'), args);
  }
  expect(ran).toEqual([]);
  expect(evaluate('args[0].slice(1)', [values[2]])).toStrictEqual([2]);
});

test.each(['args.constructor.constructor', 'args.at["const" + "ructor"]', 'args[0].__proto__.constructor'])(
  '%s does not reach Function',
  (text) => expect(evaluate(text, [async () => {}])).toBeUndefined(),
);

test.each([
  '9n ** 999999999n',
  'args[0].split("").join(args[0])',
  '(args[0] + args[0]).split("")',
  'args[1].join()',
  'args[1].slice()',
  'args[2] + ""',
])('%s has no value instead of exhausting memory', (text) => {
  const cycle = [];
  cycle.push(cycle, cycle);
  expect(evaluate(text, ['x'.repeat(60_000), Array(2 ** 32 - 1), cycle])).toBeUndefined();
});

test('an attribute is read at the end only if it mentions result or error', () => {
  const attributes = ['args[0].result', '"error"', '`${result}`', 'args[error]'].map((expr) => ({ key: 'k', expr }));
  const [rule] = loadRules([{ methodName: 'f', attributes }]).rules;
  expect(rule.attributes.map(({ atEnd }) => atEnd)).toEqual([false, false, true, true]);
});

test.each([
  ['`a\\n` $ {x} ${args[0] + "}"} ${`<${args[1]}>`}', '`a\\n` $ {x} GET} <1,2>'],
  ['job ${args[0].no.thing}${args[2]}${args[0].get(1)}!', 'job !'],
  ['${args[9]} ${args[9]}', undefined],
  ['card ${args[3]}', 'card [REDACTED]'],
])('the span name %s', (spanName, name) => {
  const [rule] = loadRules([{ methodName: 'f', spanName }], { redact: { patterns: ['4111\\d+'] } }).rules;
  expect(rule.spanName(scopeOf(['GET', [1, 2], {}, 41112222]))).toBe(name);
});

const BINARY = ['+', '-', '*', '/', '%', '**', '<', '<=', '>', '>=', '==', '!=', '===', '!==', '&&', '||', '??'];
const METHODS = [
  'startsWith',
  'endsWith',
  'includes',
  'toLowerCase',
  'toUpperCase',
  'trim',
  'slice',
  'split',
  'join',
  'at',
];
const ATOMS = [
  '0',
  '1',
  '2.5',
  '3n',
  '""',
  '"1"',
  '" a,B "',
  '","',
  'true',
  'null',
  'undefined',
  'args',
  'result',
  'this',
];

// Written with `?.`, so that JavaScript is null-safe too.
const { expression } = fc.letrec((tie) => {
  const inner = tie('expression').map((text) => `(${text})`);
  const list = fc.array(inner, { maxLength: 2 });
  return {
    expression: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(...ATOMS),
      fc.tuple(inner, fc.constantFrom(...BINARY), inner).map((parts) => parts.join(' ')),
      fc.tuple(fc.constantFrom('!', '-', '+', 'typeof '), inner).map((parts) => parts.join('')),
      fc.tuple(inner, inner, inner).map(([a, b, c]) => `${a} ? ${b} : ${c}`),
      fc.tuple(inner, fc.constantFrom(...METHODS), list).map(([a, name, args]) => `${a}?.${name}(${args})`),
      fc.tuple(inner, inner).map(([a, b]) => `${a}?.[${b}]`),
      inner.map((a) => `${a}?.length`),
      inner.map((a) => `\`<\${${a}}>\``),
      list.map((items) => `[${items}]`),
    ),
  };
});

test('expressions give what JavaScript gives', () => {
  const scalar = fc.oneof(
    fc.string({ maxLength: 6 }),
    fc.integer({ min: -4, max: 4 }),
    fc.constantFrom(null, NaN, true),
  );
  const value = fc.oneof(scalar, fc.array(scalar, { maxLength: 4 }));
  fc.assert(
    fc.property(expression, fc.array(value, { maxLength: 3 }), value, value, (text, args, self, result) => {
      let expected;
      try {
        expected = new Function('args', 'result', `'use strict'; return ${text};`).call(self, args, result);
      } catch {
        // What fails in JavaScript has no value.
      }
      expect(evaluate(text, args, { self, result })).toEqual(expected);
    }),
    { seed: 1, numRuns: 5000 },
  );
});

test('the compiler throws only ExpressionError, with a position inside the text', () => {
  const tokens = [
    ...ATOMS,
    ...BINARY,
    ...METHODS,
    ...'()[]{}`.,?:=#\\\'"\n',
    '${',
    '=>',
    '?.',
    '/*',
    'super',
    'async',
    'class',
  ];
  const texts = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ unit: fc.constantFrom(...tokens) }),
    fc.tuple(fc.constantFrom(...tokens, '${('), fc.nat(5000)).map(([token, count]) => `${token.repeat(count)}1`),
  );
  fc.assert(
    fc.property(texts, fc.constantFrom(compileExpression, compileTemplate), (text, compile) => {
      const failure = failureOf(compile, text);
      if (!failure) return;
      expect(failure).toBeInstanceOf(ExpressionError);
      expect(failure.position).toBeLessThanOrEqual(text.length);
    }),
    { seed: 1, numRuns: 3000 },
  );
});

// `list` and `check` read the source, and the preload runs it. All three must give a function the same name.
import { expect, test } from 'vitest';
import { makeApp, PRELOAD, rulesFor, runApp } from '../support/app.mjs';
import { cli } from './cli.mjs';

/** Has the methods of any framework, and calls every function that it is given. */
const FRAMEWORK = `const callAll = (value) => typeof value === 'function' ? value() : Object(value) === value && Object.values(value).forEach(callAll);
  const method = (...args) => (callAll(args), module.exports);
  module.exports = { get: method, post: method, use: method, route: method, on: method, wrap: (f) => () => f() };`;

const APP = `const app = require('./framework'), router = app, fastify = app;
class Cart {
  constructor() { [1].map((n) => n); }
  get size() { return 1; }
  static from() {}
  total() { this.#sum(); }
  #sum() {}
  field = () => {};
}
function requireRole() {
  return () => {};
}
function createCart() {
  function total() {}
  app.on('close', () => {});
  total();
  return { add() {} };
}
function guard(handler) { return handler; }
app.get('/orders/:id', guard(async () => {
  function inner() {}
  inner();
}));
app.get('/v1.0/files', () => {});
app.use(() => {});
app.use(function named() {});
router.post('/a', () => {})
  .post('/b', () => {});
router.route('/x').get(() => {});
fastify.route({
  handler: async () => {},
  onError() {} });
const handlers = { 'order.paid'() {} };
const { wrap } = app, wrapped = wrap(() => {});
const cart = new Cart();
cart.total(); cart.field(); Cart.from(cart.size); requireRole()(); createCart().add(); handlers['order.paid'](); wrapped();`;

const distinct = (lines) => [...new Set(lines)].sort();
const located = (rows) => distinct(rows.map(({ name, line }) => `${name}:${line}`));
const json = async (args, dir) => JSON.parse((await cli([...args, '--json'], { dir })).stdout);

async function checkedAndTraced(file, methods) {
  const dir = makeApp({ [file]: APP, 'framework.js': FRAMEWORK }, rulesFor(file, ...methods));
  const preload = file.endsWith('.ts') ? [...PRELOAD, '--require', 'tsx/cjs'] : PRELOAD;
  const [{ matches, problems }, { spans, warnings }] = await Promise.all([
    json(['check'], dir),
    runApp({ dir, preload }),
  ]);
  const traced = located(spans.map(({ name, attributes }) => ({ name, line: attributes['code.line.number'] })));
  return { checked: located(matches), traced, problems, warnings };
}

test.concurrent.for(['app.js', 'app.ts'])('each name that list gives for %s works in a rule', async (file) => {
  const rows = await json(['list', file], makeApp({ [file]: APP }));
  const listed = located(rows);
  expect(listed).toEqual(
    expect.arrayContaining(['app.get(/orders/:id):20', 'fastify.route().handler:31', 'requireRole.return:11']),
  );
  expect(listed.filter((name) => name.includes('map('))).toEqual([]);
  expect(await checkedAndTraced(file, distinct(rows.map(({ name }) => name)))).toEqual({
    checked: listed,
    traced: listed,
    problems: [],
    warnings: [],
  });
});

test.concurrent.for(['*', '**', 'createCart.**', 'app.*(/orders*)', 'Cart.*', '*.return', 'fastify.route().*'])(
  'check lists for %s the functions that the preload traces',
  async (pattern) => {
    const { checked, traced } = await checkedAndTraced('app.js', [pattern]);
    expect(traced).not.toEqual([]);
    expect(checked).toEqual(traced);
  },
);

test.concurrent('check fails on the names that the preload warns of, in the same words', async () => {
  const methods = ['app.get(/order/:id)', 'total', 'requireRole.retrun', 'Cart'];
  const { problems, warnings } = await checkedAndTraced('app.js', methods);
  const firstSentences = (messages) => messages.map((text) => /app\.js.*?\]\)\. [^?]*/.exec(text)[0]);
  expect(problems.map(({ level }) => level)).toEqual(methods.map(() => 'error'));
  expect(firstSentences(problems.map(({ message }) => message))).toEqual(firstSentences(warnings));
});

import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { PROJECT, runUnchanged } from '../support/app.mjs';

const LODASH = `print(_.chunk(_.range(5), 2), _.groupBy([1.2, 2.1], Math.floor), _.merge({ a: [1] }, { a: [, 2] }),
  _.template('<%= a %>!')({ a: 1 }), _.cloneDeep(new Map([[1, { b: new Date(0) }]])), _.curry((a, b) => a + b)(1)(2),
  _([3, 1, 2]).map((n) => n * 2).sortBy().value(), _.each === _.forEach, _.isNative(_.map), _.map.length);`;

/** For each package an app. Its `load` is `require`. */
const APPS = {
  lodash: `const _ = load('lodash'); ${LODASH} print(load('lodash/kebabCase')('oneTwo'));`,
  'lodash-es': `import _, { kebabCase } from 'lodash-es'; ${LODASH} print(kebabCase('oneTwo'));`,
  'date-fns': `import { format, parse, formatDistance } from 'date-fns';
    const date = parse('2020-02-29', 'yyyy-MM-dd', new Date(0));
    print(format(date, 'PPPP'), formatDistance(date, new Date(0)), load('date-fns/addDays').addDays(date, 1));`,
  marked: `import { marked, Lexer } from 'marked';
    const text = '# a\\n\\n- *b* [c](d)\\n\\n| e |\\n|---|\\n| f |';
    print(marked(text), marked.parse(text), new Lexer().lex(text));`,
  zod: `import { z } from 'zod';
    for (const zod of [z, load('zod').z]) {
      const user = zod.object({ name: zod.string().min(2), tags: zod.array(zod.enum(['a'])).default([]) });
      print(user.parse({ name: 'ab' }), user.safeParse({ name: 1 }).error.issues, zod.toJSONSchema(user), user instanceof zod.ZodType);
    }`,
  semver: `import semver, { satisfies } from 'semver';
    print(satisfies('1.2.3', '^1.0.0 || 2'), semver.inc('1.2.3', 'prerelease', 'a'), semver.minVersion('>1.2'), semver.sort(['2.0.0', '1.0.0']));`,
  yaml: `import { parse, stringify, parseDocument } from 'yaml';
    print(stringify(parse('a: &x [1, {b: 2}]\\nc: *x\\nd: |\\n  text')), parseDocument('a: [').errors[0].message);`,
  acorn: `import { parse } from 'acorn';
    for (const one of [parse, load('acorn').parse]) print(one('class A { #b = /c/u; *d() { yield 1 } }', { ecmaVersion: 2022 }));`,
  rxjs: `const { of, map, mergeMap, toArray, lastValueFrom, Subject, Observable } = load('rxjs');
    print(await lastValueFrom(of(1, 2).pipe(map((n) => n * 2), mergeMap(async (n) => n), toArray())), new Subject() instanceof Observable);`,
  express: `import express from 'express';
    const app = express().use(express.json()).post('/:id', (request, response) => response.json([request.params, request.body]));
    const server = app.listen(0, '127.0.0.1', async () => {
      const options = { method: 'POST', body: '[1]', headers: { 'content-type': 'application/json', connection: 'close' } };
      const response = await fetch('http://127.0.0.1:' + server.address().port + '/7', options);
      print(response.status, response.headers.get('etag'), await response.json());
      server.close();
    });`,
  ajv: `import Ajv from 'ajv';
    const validate = new Ajv({ allErrors: true }).compile({ type: 'object', required: ['a'], properties: { b: { type: 'integer' } } });
    print(validate({ a: 1 }), validate({ b: 'x' }), validate.errors, String(validate));`,
};

const PREAMBLE = `import { createRequire } from 'node:module';
  const load = createRequire(import.meta.url);
  const print = (...values) => console.dir(values, { depth: null });`;

const folderOf = (name) => fs.realpathSync(path.join(PROJECT, 'node_modules', name));

const WAYS = {
  'every function in its files': (name) => ({ path: `${folderOf(name)}/**/*.{js,cjs,mjs}`, methods: [ALL] }),
  'all that it exports': (name) => ({ moduleName: name, methods: [ALL] }),
};

// The probes still run for the calls past the limit, and the receiver is spared.
const ALL = { methodName: '**', maxPerSecond: 3 };

const CASES = Object.keys(APPS).flatMap((name) => Object.keys(WAYS).map((way) => [name, way]));

test.concurrent.for(CASES)('%s gives the same results with %s traced', async ([name, way]) => {
  const run = await runUnchanged({ files: { 'app.mjs': PREAMBLE + APPS[name] }, config: [WAYS[way](name)] });
  expect(run.stdout).not.toBe('');
  expect(run.warnings).toEqual([]);
  expect(new Set(run.names).size).toBeGreaterThan(way.includes('files') ? 10 : 0);
});

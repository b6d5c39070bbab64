import { describe, expect, test } from 'vitest';
import { makeApp } from '../support/app.mjs';
import { cli } from './cli.mjs';

async function list(subject, files = {}) {
  const { stdout, ...rest } = await cli(['list', subject, '--json'], { dir: makeApp(files) });
  return { rows: stdout && JSON.parse(stdout), ...rest };
}

const signatures = ({ rows }) => rows.map(({ name, params }) => `${name}(${params.join(', ')})`);

describe.concurrent('list', () => {
  test('gives the names that rules use, with lines and parameters', async () => {
    const text = `class Cart {
      #sum({ items }, ...rest) {}
    }
    const api = { users: { get: (id = 0) => id } }, size = [1].map((n) => n);
    function create(rate) { function total() {} }
    module.exports = { Cart, make: create, list: catchErrors(async (request) => {}) };`;
    const listed = await list('cart.js', { 'cart.js': text });
    expect(listed.rows[0]).toEqual({ file: 'cart.js', name: 'Cart.#sum', line: 2, params: ['{ items }', '...rest'] });
    expect(signatures(listed).slice(1).sort()).toEqual([
      'api.users.get(id)',
      'catchErrors()(request)',
      'create(rate)',
      'create.total()',
      'list(request)',
      'make(rate)',
      'make.total()',
    ]);
  });

  test('reads TypeScript as it is written', async () => {
    const text = `declare function outside(): void;
      export function parse(text: string): number;
      export function parse(this: Window, text: unknown): number { return 1; }
      export const pick = (<T,>(item: T) => item) as Picker;
      export namespace Money { export function add(a: number, b?: number) {} }
      @Service() export abstract class Repo { constructor(@Inject(DB) private db: Db) {} abstract size(): number;
        @Cached({ ttl: 5 }) protected async find(@Arg() id: string) {} }`;
    expect(
      signatures(await list('src/**/*.ts', { 'src/a.ts': text, 'src/a.d.ts': 'export function no(): void;' })),
    ).toEqual(['parse(text)', 'pick(item)', 'Money.add(a, b)', 'Repo.constructor(db)', 'Repo.find(id)']);
  });

  test.each([
    ['lodash-es', 'debounce(func, wait, options)'],
    ['lodash', 'debounce(func, wait, options)'],
    ['express', 'Router(options)'],
    ['semver', 'SemVer.inc(release, identifier, identifierBase)'],
    ['node:zlib', 'gzipSync()'],
  ])('gives the exports of %s', async (name, signature) => {
    expect(signatures(await list(name))).toContain(signature);
  });

  test('gives a function that a package passes on under its shortest name alone', async () => {
    const { rows } = await list('express');
    expect(rows.map(({ name }) => name).filter((name) => name.endsWith('urlencoded'))).toEqual(['urlencoded']);
  });

  test('says what it could not find or parse', async () => {
    expect(await list('nothing-here')).toMatchObject({
      exit: 1,
      stderr: expect.stringContaining('names no source file'),
    });
    expect(await list('a.js', { 'a.js': 'const (' })).toMatchObject({
      exit: 1,
      stderr: expect.stringContaining('a.js cannot be parsed'),
    });
  });

  test('keeps control characters in a name from the terminal', async () => {
    const { stdout } = await cli(['list', 'a.js'], { dir: makeApp({ 'a.js': `exports['x\\x1b[2J'] = () => {};` }) });
    expect(stdout).toContain('x\\u001b[2J\n');
  });
});

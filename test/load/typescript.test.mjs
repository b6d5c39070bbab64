import { execFile } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, test, vi } from 'vitest';
import { NODE_MAJOR, PRELOAD, PROJECT, makeApp, rulesFor, runUnchanged, startNode } from '../support/app.mjs';
import { startReceiver } from '../support/receiver.mjs';

const compile = (dir) =>
  promisify(execFile)(process.execPath, [path.join(PROJECT, 'node_modules/typescript/bin/tsc'), '--noCheck'], {
    cwd: dir,
  });

function invoices(
  { type = 'commonjs', sourceMap = true, extension = '.ts' },
  config = rulesFor('src/invoice.ts', '*'),
) {
  const compilerOptions = {
    target: 'es2022',
    module: 'nodenext',
    rootDir: 'src',
    outDir: 'dist',
    sourceMap,
    rewriteRelativeImportExtensions: true,
  };
  return makeApp(
    {
      'package.json': { type },
      'tsconfig.json': { compilerOptions },
      'src/invoice.ts': `type Cents = number;

        const round = <T extends Cents>(amount: T): Cents => Math.round(amount);

        export class Invoice {
          private net: Cents = 10.4;
          gross(rate: number): Cents { return round(this.net * rate); }
        }`,
      'src/main.ts': `import { Invoice } from './invoice${extension}'; console.log(new Invoice().gross(2));`,
    },
    config,
  );
}

function expectBothSpans({ spans, warnings }) {
  expect(warnings).toEqual([]);
  const file = expect.stringMatching(/src.invoice\.ts$/);
  expect(
    spans.map(({ name, parent, attributes }) => [
      name,
      parent,
      attributes['code.file.path'],
      attributes['code.line.number'],
    ]),
  ).toEqual([
    ['round', 'Invoice.gross', file, 3],
    ['Invoice.gross', undefined, file, 7],
  ]);
}

describe.concurrent('one config that names the .ts file holds', () => {
  test.each(['commonjs', 'module'])('under tsx, as %s', async (type) => {
    expectBothSpans(await runUnchanged({ dir: invoices({ type }), args: ['--import', 'tsx', 'src/main.ts'] }));
  });

  test('under tsx, where an ES module imports CommonJS', async () => {
    const dir = invoices({});
    fs.renameSync(path.join(dir, 'src/main.ts'), path.join(dir, 'src/main.mts'));
    expectBothSpans(await runUnchanged({ dir, args: ['--import', 'tsx', 'src/main.mts'] }));
  });

  test("under tsx's own command", async () => {
    const dir = invoices({ type: 'module' });
    const args = [path.join(PROJECT, 'node_modules/tsx/dist/cli.mjs'), 'src/main.ts'];
    expectBothSpans(await runUnchanged({ dir, args, preload: [], env: { NODE_OPTIONS: PRELOAD.join(' ') } }));
  });

  test('under ts-node', async () => {
    const args = ['--require', 'ts-node/register/transpile-only', 'src/main.ts'];
    expectBothSpans(await runUnchanged({ dir: invoices({ extension: '' }), args }));
  });

  test.skipIf(NODE_MAJOR < 22)("under Node's type stripping", async () => {
    const run = await runUnchanged({ dir: invoices({ type: 'module' }), args: ['src/main.ts'] });
    expectBothSpans(run);
    expect(run.stderr).toBe('');
  });

  test.each([
    ['commonjs', 'src/invoice.ts'],
    ['module', 'src/**/*.ts'],
  ])('after tsc, as %s, by %s, without the source', async (type, file) => {
    const dir = invoices({ type }, rulesFor(file, '*'));
    await compile(dir);
    fs.rmSync(path.join(dir, 'src'), { recursive: true });
    expectBothSpans(await runUnchanged({ dir, args: ['dist/main.js'] }));
  });

  test('but not without a source map, and the warning says so', async () => {
    const dir = invoices({ sourceMap: false });
    await compile(dir);
    const { names, warnings } = await runUnchanged({ dir, args: ['dist/main.js'] });
    expect(names).toEqual([]);
    expect(warnings).toEqual([expect.stringMatching(/dist.invoice\.js ran without a source map.*"sourceMap": true/)]);
  });
});

describe.concurrent('the NestJS fixture routes, injects and parses as before', () => {
  test.each([
    ['compiled', ['dist/main.js']],
    ['under ts-node', ['--require', 'ts-node/register/transpile-only', 'src/main.ts']],
  ])('%s', async (_, args) => {
    const dir = makeApp({});
    fs.cpSync(path.join(PROJECT, 'fixtures/nest'), dir, { recursive: true });
    if (args.length === 1) await compile(dir);
    const receiver = await startReceiver();
    const app = startNode([...PRELOAD, ...args], {
      dir,
      env: { PORT: '0', OTEL_EXPORTER_OTLP_ENDPOINT: receiver.url },
    });
    try {
      const [url] = await vi.waitUntil(() => /http:\S+/.exec(app.output.stdout), { timeout: 45_000 });
      const found = await fetch(`${url}/orders/1`);
      expect([found.headers.get('cache-control'), (await found.json()).total]).toEqual(['no-store', 1550]);
      expect((await fetch(`${url}/orders/2`)).status).toBe(404);
    } finally {
      app.child.kill();
      await app.done;
      receiver.stop();
    }
    expect((await app.done).warnings).toEqual([]);
    const ours = receiver.spans.filter(({ scope }) => scope === 'otel-nocode');
    expect(ours.map(({ name, status, attributes }) => [name, status, attributes['order.id']])).toEqual([
      ['totalOf', 'unset', undefined],
      ['OrdersService.find', 'unset', 1],
      ['OrdersController.show', 'unset', undefined],
      ['OrdersService.find', 'error', 2],
      ['OrdersController.show', 'error', undefined],
    ]);
  });
});

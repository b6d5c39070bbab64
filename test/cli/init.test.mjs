import fs from 'node:fs';
import path from 'node:path';
import picomatch from 'picomatch';
import { expect, test } from 'vitest';
import { makeApp } from '../support/app.mjs';
import { cli, times } from './cli.mjs';

const CODE = 'function work() {}\nwork();\n';
const code = (names) => Object.fromEntries(names.map((name) => [name, CODE]));
const words = (text) => text.split(/\s+/).filter(Boolean);

async function init(files) {
  const dir = makeApp(files);
  const result = await cli(['init'], { dir });
  const config = JSON.parse(fs.readFileSync(path.join(dir, 'nocode.config.json')));
  return { ...result, dir, config, paths: config.instrumentations.map((definition) => definition.path) };
}

const PROJECTS = {
  'a flat project': {
    own: 'server.js db.js routes/users.js routes/admin/audit.mjs',
    other:
      'server.test.js test.js eslint.config.js test/a.js public/app.js coverage/x.js node_modules/p/index.js .cache/a.js',
    next: 'node server.js',
  },
  'a library in lib/': {
    own: 'bin/tool.js lib/a.js lib/db.config.js lib/build/plan.js lib/testimonials/a.js',
    other: 'lib/a.spec.js lib/__tests__/a.js lib/build/test/a.js examples/one.js',
    files: { 'package.json': { bin: { tool: './bin/tool.js' } } },
    next: 'node bin/tool.js',
  },
  NestJS: {
    own: 'src/main.ts src/app.service.ts src/cats/cats.controller.ts',
    other: 'src/app.service.spec.ts src/types.d.ts test/app.e2e-spec.ts dist/main.js eslint.config.mjs',
    files: {
      'package.json': { scripts: { start: 'nest start' } },
      'tsconfig.json': '{ "compilerOptions": { "sourceMap": true, /* as generated */ "outDir": "./dist" } }',
    },
    next: 'npm start',
    paths: ['src/**/!(*.spec|*.d).ts'],
  },
  'TypeScript built into a folder of its own naming': {
    own: 'source/index.ts source/legacy.js',
    other: 'compiled/index.js compiled/legacy.js',
    files: {
      'package.json': { main: 'compiled/index.js' },
      'tsconfig.json': { extends: './config/base' },
      'config/base.json': { compilerOptions: { outDir: '../compiled', inlineSourceMap: true } },
    },
  },
  'TypeScript compiled in place': {
    own: 'src/main.ts src/a.ts',
    other: 'src/main.js src/a.js',
    next: 'npx tsx src/main.ts',
  },
  'JavaScript built into lib/': { own: 'src/index.js', other: 'lib/index.js' },
  'an entry point among the scripts': {
    own: 'scripts/serve.js src/a.js',
    other: 'scripts/release.js',
    files: { 'package.json': { scripts: { dev: 'node --watch ./scripts/serve.js' } } },
    next: 'npm run dev',
  },
  workspaces: {
    own: times(8, (n) => `packages/p${n}/src/index.ts`).join(' ') + ' apps/api/server.js',
    other: 'packages/p1/dist/index.js packages/p2/test/a.ts packages/p3/vite.config.ts examples/demo/src/a.js',
    files: {
      'package.json': { workspaces: ['packages/*', 'apps/*'] },
      ...Object.fromEntries(
        [...times(8, (n) => `packages/p${n}`), 'apps/api', 'examples/demo'].map((one) => [`${one}/package.json`, {}]),
      ),
    },
    paths: ['apps/api/server.js', 'packages/{p1,p2,p3,p4,p5,p6,p7,p8}/src/**/*.ts'],
  },
  'names that mean something in a glob': { own: '[id]/page.js (group)/a.js a,b.js app.js', other: 'jest.config.js' },
};

test.concurrent.for(Object.keys(PROJECTS))(
  '%s gets a config for its own code alone, which passes check',
  async (name) => {
    const { own, other, files, next, paths } = PROJECTS[name];
    const result = await init({ ...code(words(`${own} ${other}`)), ...files });
    expect(result.exit).toBe(0);
    expect(words(`${own} ${other}`).filter((file) => picomatch.isMatch(file, result.paths))).toEqual(words(own));
    if (next) expect(result.stdout).toContain(`npx otel-nocode run -- ${next}\n`);
    if (paths) expect(result.paths).toEqual(paths);
    expect(result.stdout).not.toContain('source maps');

    const check = await cli(['check', '--json'], { dir: result.dir });
    expect(JSON.parse(check.stdout)).toMatchObject({ ok: true, matches: words(own).map(() => ({ name: 'work' })) });
  },
);

test.concurrent('the config names its schema, and the next command shows a trace', async () => {
  const { dir, config, stdout } = await init(code(['app.js']));
  expect(JSON.parse(fs.readFileSync(path.join(dir, config.$schema)))).toHaveProperty('$schema');
  const { stderr } = await cli(words(/npx otel-nocode (.*)/.exec(stdout)[1]), { dir });
  expect(stderr).toContain('█ work');
});

test.concurrent('files without a function get no definition', async () => {
  const { dir, paths, stdout } = await init({ 'index.js': 'console.log(1)', 'data/a.js': 'module.exports = [1]' });
  expect(paths).toEqual([]);
  expect(stdout).toContain('no source file with a function');
  expect((await cli(['check'], { dir })).exit).toBe(0);
});

test.concurrent('the methods of a decorated class count as functions', async () => {
  const service = '@Injectable() export class Cats { constructor(@Inject(DB) private db: Db) {} find(id: string) {} }';
  const { paths } = await init({ 'src/cats.ts': service, 'types/cat.ts': 'export interface Cat { purr(): void }' });
  expect(paths).toEqual(['src/**/*.ts']);
});

test.concurrent('the preload honours the negated glob that init writes', async () => {
  const own = times(5, (n) => `part${n}.js`);
  const { dir, paths } = await init(code([...own, 'part1.test.js']));
  expect(paths).toEqual(['!(*.test).js']);
  const script = [...own, 'part1.test.js'].map((file) => `require('./${file}');`).join('');
  expect((await cli(['run', '--', 'node', '-e', script], { dir })).stderr).toContain('Summary  5 spans');
});

test.concurrent('TypeScript that runs compiled without source maps gets a hint', async () => {
  const manifest = { scripts: { start: 'node dist/main.js' } };
  const { paths, stdout } = await init({
    ...code(['src/main.ts', 'dist/main.js']),
    'package.json': manifest,
    'tsconfig.json': {},
  });
  expect(paths).toEqual(['src/**/*.ts']);
  expect(stdout).toContain('Set "sourceMap": true in tsconfig.json');
});

test.concurrent.for(['json', 'yaml', 'yml'])(
  'nocode.config.%s is neither overwritten nor shadowed',
  async (extension) => {
    const name = `nocode.config.${extension}`;
    const dir = makeApp({ ...code(['app.js']), [name]: '[]' });
    const { exit, stderr } = await cli(['init'], { dir, env: { NOCODE_CONFIG_PATH: 'other.json' } });
    expect({ exit, stderr }).toEqual({ exit: 1, stderr: expect.stringContaining(`${name} exists already`) });
    expect(fs.readdirSync(dir).sort()).toEqual(['app.js', name, 'package.json']);
    expect(fs.readFileSync(path.join(dir, name), 'utf8')).toBe('[]');
  },
);

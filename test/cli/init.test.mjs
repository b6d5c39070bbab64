import fs from 'node:fs';
import path from 'node:path';
import picomatch from 'picomatch';
import { expect, test } from 'vitest';
import { makeApp, runApp } from '../support/app.mjs';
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
      'compiled/index.js': `${CODE}//# sourceMappingURL=data:application/json;base64,e30=`,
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

test.concurrent(
  'an Express app gets routes, inline handlers and a trace for each job, also in production',
  async () => {
    const { dir, stdout } = await init({
      'package.json': { dependencies: { express: '5', 'pino-http': '10' } },
      'jobs.js': 'exports.sweep = function () {};',
      'app.js': `const { sweep } = require('./jobs');
      function quick() {}
      function main() {
        const app = require('express')().get('/orders/:id', () => { throw new Error('no such order'); });
        let left = 2;
        const timers = [setInterval(sweep, 5), setInterval(() => { if (--left === 0) timers.forEach(clearInterval); }, 50)];
        const server = app.listen(0, '127.0.0.1', async () => {
          await fetch('http://127.0.0.1:' + server.address().port + '/orders/7'); server.close(); server.closeAllConnections();
        });
        quick();
      }
      main();`,
    });
    expect(stdout).toMatch(/traces HTTP, express, and[^]*add "pino" to "libraries"/);
    const handlerError = ({ spans }) => spans.find(({ name }) => name.endsWith('get(/orders/:id)'))?.message;
    const full = await runApp({ dir });
    expect([full.warnings, handlerError(full), full.span('quick').parent]).toEqual([[], 'no such order', 'main']);
    expect(full.names).toContain('GET /orders/:id');
    const jobs = full.spans.filter(({ name }) => name === 'sweep' || name === 'setInterval()');
    expect([new Set(jobs.map(({ name }) => name)).size, jobs.filter(({ parentId }) => parentId)]).toEqual([2, []]);

    const file = path.join(dir, 'nocode.config.json');
    const [rule] = /{ "methodName": "\*\*", "minDurationMs": \d+ }/.exec(stdout);
    // A busy machine can hold up any call for a few milliseconds.
    fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replaceAll('"**"', rule.replace(/\d+/, '5000')));
    const lean = await runApp({ dir });
    expect([lean.warnings, handlerError(lean), lean.span('quick')]).toEqual([[], 'no such order', undefined]);
  },
);

test.concurrent('finds the jobs of timers and schedulers, and takes nothing else for one', async () => {
  const { dir, config } = await init({
    'src/tasks.ts': `export function nightly() {} export function handler() {} export function fetchPage() {}
      export class Mailer { sendAll() {} }`,
    'src/main.ts': `import { nightly, fetchPage } from './tasks';
      cron.schedule('0 3 * * *', nightly); cron.schedule('*/5 * * * *', guard(async () => {}));
      CronJob.from({ cronTime: '* * * * *', onTick() {} });
      class Reports {
        constructor() { setInterval(this.flush.bind(this), 9); setInterval(this.mailer.sendAll, 9); }
        flush() {} @Cron('0 * * * *') hourly() {} @Get() find() {}
      }
      function poll() { setTimeout(poll, 9); }
      async function drain() {} async function work() { while (true) { await drain(); await sleep(9); } }
      function connect() { try {} catch { setTimeout(connect, 9); } }
      async function retry() { while (true) { if (await fetchPage()) return; await sleep(9); } }
      function every(work) { const handler = pick(); setInterval(work, 9); setInterval(handler, 9); }`,
  });
  const jobs = config.instrumentations
    .slice(0, -1)
    .map(({ path, methods }) => [path, ...methods.map((rule) => rule.methodName)]);
  expect(jobs).toEqual([
    ['src/tasks.ts', 'nightly', 'Mailer.sendAll'],
    ['src/main.ts', 'cron.schedule(*)', 'CronJob.from().onTick', 'Reports.flush', 'Reports.hourly', 'poll', 'drain'],
  ]);
  expect(JSON.parse((await cli(['check', '--json'], { dir })).stdout)).toMatchObject({ ok: true, problems: [] });
});

test.concurrent.for([
  [{ 'pnpm-lock.yaml': '' }, {}, 'pnpm exec otel-nocode run -- pnpm run dev'],
  [{ 'yarn.lock': '' }, {}, 'yarn otel-nocode run yarn run dev'],
  [{ 'bun.lock': '' }, {}, 'bunx otel-nocode run -- bun run dev'],
  [{ 'yarn.lock': '' }, { packageManager: 'npm@11.0.0' }, 'npx otel-nocode run -- npm run dev'],
])('names the package manager of a project with %j and %j', async ([files, manifest, next]) => {
  const { stdout } = await init({
    ...code(['app.js']),
    ...files,
    'package.json': { ...manifest, scripts: { dev: 'node app.js' } },
  });
  expect(stdout.split('\n').at(-2).trim()).toBe(next);
});

test.concurrent('switches off an entry that does not support the installed version', async () => {
  const { dir, stdout } = await init({
    ...code(['app.js']),
    'node_modules/koa/package.json': { name: 'koa', version: '1.0.0' },
  });
  expect(stdout).toContain('"koa" is switched off in "libraries", because it does not support koa 1.0.0');
  expect(JSON.parse((await cli(['check', '--json'], { dir })).stdout)).toMatchObject({ ok: true, problems: [] });
});

const BUNDLE = 'node dist/bundle.js';
const WEBPACK = `module.exports = { devtool: 'source-map', externals: [nodeExternals()] };`;

test.concurrent.for([
  [
    'esbuild src/main.js --bundle',
    BUNDLE,
    {},
    [/Add --sourcemap/, /puts express into the bundle.*--packages=external/],
  ],
  ['esbuild src/main.js --bundle --sourcemap --packages=external', BUNDLE, {}, []],
  ['node build.mjs', BUNDLE, { 'build.mjs': `import 'esbuild'; build({ sourcemap: false });` }, [/sourcemap: true/]],
  ['tsup', BUNDLE, { 'tsup.config.ts': 'export default { sourcemap: true };' }, []],
  ['webpack', BUNDLE, { 'webpack.config.js': '' }, [/devtool: 'source-map'/, /under externals/]],
  ['webpack', BUNDLE, { 'webpack.config.js': WEBPACK }, []],
  ['webpack', BUNDLE, { 'webpack.config.js': WEBPACK, 'dist/bundle.js': '' }, [/dist.bundle.js refers to none/]],
  ['nest build', BUNDLE, { 'nest-cli.json': { compilerOptions: { webpack: true } } }, [/in a webpack.config.js/]],
  ['ncc build src/main.js --source-map --external express', BUNDLE, {}, [/have no columns/]],
  ['make', BUNDLE, { 'dist/bundle.js': '' }, [/Switch them on in your build tool/]],
  ['make', BUNDLE, { 'dist/bundle.js': '//# sourceMappingURL=bundle.js.map\n' }, []],
  ['webpack', 'node src/main.js', {}, []],
  ['next build', 'next start', {}, [/serverSourceMaps/, /Of a Next.js app/]],
  ['', 'bun run src/main.js', {}, [/Only Node can be traced/]],
  ['', 'vite-node src/main.js', {}, [/loads your code by itself/]],
])('says what is out of reach when %j builds and %j starts (%#)', async ([build, start, files, notes]) => {
  const manifest = { scripts: { build, start }, dependencies: { express: '5' } };
  const { stdout } = await init({ ...code(['src/main.js']), ...files, 'package.json': manifest });
  // The paragraphs between the list of files and the two closing ones.
  expect(stdout.split('\n\n').slice(1, -2)).toEqual(notes.map((note) => expect.stringMatching(note)));
});

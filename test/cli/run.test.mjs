// `run` on real apps, through the preload.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { makeApp, PROJECT, rulesFor, startNode } from '../support/app.mjs';
import { readSpans } from '../support/otlp.mjs';
import { startReceiver } from '../support/receiver.mjs';
import { BUNDLE } from '../config/load.mjs';
import { CLI, cli, printed, runWithSpans, span, startCli } from './cli.mjs';

const files = {
  'package.json': { name: 'till', scripts: { start: 'node app.js' } },
  'cart.js': `function tax(currency) { if (!currency) throw new TypeError('no currency'); }
    exports.total = function total(currency) { tax(currency); };
    exports.neverCalled = () => {};`,
  'app.js': `const { total } = require('./cart'); total('EUR'); try { total(); } catch {}`,
};
const config = rulesFor('cart.js', 'tax', { methodName: 'total', attributes: [{ key: 'currency', argIndex: 0 }] });
const RUN_APP = ['run', '--', 'node', 'app.js'];
const TREE = /█ +total {2}currency=EUR\n.* └─ tax\n/;

test.concurrent('an app under npm gives trees, root causes, a summary and OTLP JSON', async () => {
  const dir = makeApp(files, config);
  const { stderr, exit, warnings } = await cli(['run', '--json', 'out.json', '--', 'npm', 'start'], { dir });
  expect({ exit, warnings }).toEqual({ exit: 0, warnings: [] });
  expect(stderr).toMatch(TREE);
  expect(stderr.match(/.*root cause.*/g)).toEqual([
    expect.stringContaining('✗ TypeError: no currency  root cause, cart.js:1'),
  ]);
  expect(stderr).toMatch(/Summary {2}4 spans, 2 errors\n.*calls +errors +total +own +p95 +name\n +2 +1 .* total\n/);
  expect(stderr).not.toContain('matched nothing');

  const spans = readSpans(fs.readFileSync(path.join(dir, 'out.json')), true);
  expect(spans.map(({ name }) => name)).toEqual(['tax', 'total', 'tax', 'total']);
  expect(spans[1]).toMatchObject({ attributes: { currency: 'EUR' }, resource: { 'service.name': 'till' } });
  expect(spans[2]).toMatchObject({ parentId: spans[3].spanId, status: 'error', events: [{ name: 'exception' }] });
  expect(spans[0].traceId).toMatch(/^[0-9a-f]{32}$/);
});

test.concurrent('only the rules that matched no function in any process are listed', async () => {
  const dir = makeApp(
    {
      ...files,
      'app.js': `require('./cart'); require('child_process').execSync('node job.js', { cwd: 'jobs' });`,
      'jobs/job.js': 'function work() {} work();',
      'refunds.js': 'exports.refund = () => {};',
    },
    [...rulesFor('cart.js', 'neverCalled'), ...rulesFor('jobs/job.js', 'work'), ...rulesFor('refunds.js', 'refund')],
  );
  const { stderr } = await cli(RUN_APP, { dir });
  expect(stderr).toContain('█ work');
  expect(stderr).toMatch(/Rules that matched nothing\n {2}refund in refunds\.js {2}\[2\]\.methods\[0\]\n\w/);
});

test.concurrent('no exporter variable sends a span or a credential elsewhere', async () => {
  const elsewhere = await startReceiver();
  const env = {
    OTEL_SDK_DISABLED: 'true',
    OTEL_TRACES_EXPORTER: 'zipkin,console',
    OTEL_METRICS_EXPORTER: 'prometheus',
    OTEL_EXPORTER_PROMETHEUS_PORT: '0',
    OTEL_EXPORTER_ZIPKIN_ENDPOINT: elsewhere.url,
    OTEL_EXPORTER_OTLP_ENDPOINT: elsewhere.url,
    OTEL_EXPORTER_OTLP_TRACES_PROTOCOL: 'grpc',
    OTEL_EXPORTER_OTLP_HEADERS: 'key=hush',
    SPLUNK_ACCESS_TOKEN: 'hush',
  };
  const dir = makeApp(
    {
      ...files,
      '.env': `OTEL_EXPORTER_OTLP_TRACES_ENDPOINT=${elsewhere.url}/v1/traces\nOTEL_EXPORTER_OTLP_TRACES_HEADERS=key=hush`,
      'app.js': `${files['app.js']} console.log(JSON.stringify(process.env));`,
    },
    config,
  );
  const { stdout, stderr, warnings } = await cli(['run', '--', 'node', '--env-file=.env', 'app.js'], { dir, env });
  elsewhere.stop();
  expect(stderr).toMatch(TREE);
  expect(warnings).toEqual([]);
  expect(elsewhere.requests).toEqual([]);
  expect(
    Object.values(JSON.parse(stdout)).filter((value) => /hush|prometheus/.test(value) || value.includes(elsewhere.url)),
  ).toEqual([]);
});

test.concurrent('NODE_OPTIONS is kept, and the package may be in a folder with spaces and quotes', async () => {
  const dir = makeApp(
    { ...files, 'first.js': 'if (process.argv[1]?.endsWith("app.js")) console.log("first")' },
    config,
  );
  const copy = path.join(dir, 'my "own" tools/dist');
  fs.cpSync(path.join(PROJECT, 'dist'), copy, { recursive: true });
  const env = { NODE_OPTIONS: '--require ./first.js' };
  const { stdout, stderr } = await startNode([path.join(copy, 'cli.js'), ...RUN_APP], { dir, env }).done;
  expect(stdout).toMatch(/^first\n/);
  expect(stderr).toMatch(TREE);
});

test.concurrent("spans arrive through an app's own SDK", async () => {
  const app = `const sdk = new (require('@opentelemetry/sdk-node').NodeSDK)({ autoDetectResources: false });
    sdk.start(); ${files['app.js']} sdk.shutdown();`;
  const { stderr } = await cli(RUN_APP, { dir: makeApp({ ...files, 'app.js': app }, config) });
  expect(stderr).toMatch(TREE);
  expect(stderr).toContain('Summary  4 spans');
});

test.concurrent('a server shows its trees as it runs, and its open spans and summary on SIGINT', async () => {
  const app = `${files['app.js']} async function serve() { await new Promise(() => setInterval(() => {}, 1000)); } serve();`;
  const run = startCli(RUN_APP, {
    dir: makeApp({ ...files, 'app.js': app }, [...config, ...rulesFor('app.js', 'serve')]),
  });
  await printed(run, TREE);
  run.child.kill('SIGINT');
  const { stderr, exit } = await run.done;
  expect(stderr).toMatch(/serve {2}\(unfinished\)[^]*Summary {2}5 spans/);
  expect(exit).toBe('SIGINT');
});

test.concurrent('the last spans of an app that outlives its shell are waited for', async () => {
  const app = `const { total } = require('./cart'); total('USD');
    process.on('SIGUSR2', () => setTimeout(() => { total('EUR'); process.exit(); }, 200));
    setTimeout(() => {}, 45000);`;
  const dir = makeApp({ ...files, 'app.js': app }, config);
  const run = startCli(['run', '--', 'sh', '-c', 'node app.js & read line; kill -USR2 $!'], { dir, stdin: 'pipe' });
  await printed(run, /currency=USD/);
  run.child.stdin.end();
  expect((await run.done).stderr).toMatch(TREE);
});

test.concurrent.for([
  ['no config', {}, {}, /no nocode\.config\.json.*otel-nocode init/],
  ['a config that is not there', {}, { NOCODE_CONFIG_PATH: 'gone.json' }, /gone\.json[^]*otel-nocode init/],
  ['a broken config', { 'nocode.config.json': '[{' }, {}, /nocode\.config\.json[^]*otel-nocode init/],
])('with %s the command does not run', async ([, extra, env, message]) => {
  const result = await cli(RUN_APP, { dir: makeApp({ 'app.js': 'console.log("ran")', ...extra }), env });
  expect(result).toMatchObject({ stdout: '', exit: 1, stderr: expect.stringMatching(message) });
});

test.concurrent.for([
  ['--html', 'missing/out.html'],
  ['--json', '.'],
])('%s %s is refused before the command runs', async ([flag, file]) => {
  const dir = makeApp({ 'app.js': 'console.log("ran")' }, []);
  const result = await cli(['run', flag, file, '--', 'node', 'app.js'], { dir });
  expect(result).toMatchObject({ stdout: '', exit: 2, stderr: expect.stringContaining(`cannot write ${file}`) });
});

test.concurrent('a file that cannot be written at the end fails a run that went well', async () => {
  const dir = makeApp({ 'app.js': 'require("fs").rmSync("out", { recursive: true })', 'out/keep': '' }, []);
  const { exit, warnings } = await cli(['run', '--html', 'out/page.html', '--', 'node', 'app.js'], { dir });
  expect({ exit, warnings }).toEqual({ exit: 1, warnings: [expect.stringContaining('cannot write out/page.html')] });
});

test.concurrent("the demo shows routes, an inline handler's error, and a slow call that no rule names", async () => {
  const { stdout, stderr, exit, warnings } = await startNode(['fixtures/shop/demo.js'], { dir: PROJECT }).done;
  expect({ exit, warnings }, stderr).toEqual({ exit: 0, warnings: [] });
  expect(stdout.match(/(?<=→ )\d+/g).join()).toBe('200,200,200,500,201,402');
  const treeOf = (text) => stderr.split('\n\n').find((tree) => tree.includes(text));
  expect(treeOf('/shipping/NZ')).toMatch(/█ GET \/shipping\/:country[^]*─ rateFor[^]*─ askCarrier/);
  expect(treeOf('/coupons/')).toMatch(/app\.get\(\/coupons\/:code\) ✗.*\n.*TypeError: .*root cause/);
  expect(treeOf('u-42')).toMatch(/Checkout\.placeOrder ✗[^]*CardDeclinedError: .*root cause/);
  expect(stderr).toMatch(/Summary.* short calls without a span/);
  expect(stderr).not.toContain('matched nothing');
});

test.concurrent.for(['soon', '5s', '-1'])('--min-duration=%s is refused before the command runs', async (value) => {
  const result = await cli(['run', `--min-duration=${value}`, '--', 'node', '-p', '1'], { dir: makeApp({}, []) });
  expect(result).toMatchObject({ stdout: '', exit: 2, stderr: expect.stringContaining('a number of milliseconds') });
});

test.concurrent('--min-duration replaces the value of every rule in the command', async () => {
  const script = `const { config } = require(${JSON.stringify(BUNDLE)}).loadConfig('nocode.config.json');
    console.log(config.definitions[0].rules.map((rule) => [rule.minDurationMs, rule.backOff]).join(' '));`;
  const dir = makeApp(
    { 'app.js': script },
    rulesFor('app.js', '*', { methodName: 'f*', minDurationMs: 9, backOff: false }),
  );
  const { stdout } = await cli(['run', '--min-duration', '2.5', '--', 'node', 'app.js'], { dir });
  expect(stdout).toBe('2.5,true 2.5,false\n');
});

test.concurrent('the summary adds up the short calls', async () => {
  const spans = [1200, 34].map((count, id) =>
    span(`s${id}`, { id: id + 1, attributes: { 'nocode.short_calls': count } }),
  );
  expect((await runWithSpans(spans)).stderr).toContain('2 spans, 0 errors, and 1,234 short calls without a span');
});

test.concurrent('the summary counts short calls that have no span above them, and names what rested', async () => {
  const app = `function quick() {} function hot() {} async function slow() { await new Promise((done) => setTimeout(done, 600)); }
    for (let i = 0; i < 7; i++) quick();
    if (process.argv[2]) { slow(); for (let i = 0; i < 100000; i++) hot(); }`;
  const dir = makeApp({ 'app.js': app }, rulesFor('app.js', '**'));
  const command = ['run', '--min-duration', '500', '--', 'node', 'app.js'];
  expect((await cli(command, { dir })).stderr).toContain('No spans arrived: 7 short calls took less than 500 ms');
  expect((await cli([...command, 'all'], { dir })).stderr).toMatch(
    /Summary {2}1 span, 0 errors, and [\d,]{5,} short calls[^]*Functions that rested\n {2}hot in app\.js:1\n\w/,
  );
});

test.concurrent('under vitest, run names the flag that lets rules work, and with it they do', async () => {
  const dir = makeApp(
    {
      'package.json': { type: 'module' },
      'cart.js': 'export function total() {}',
      'cart.test.js': `import { test } from 'vitest'; import { total } from './cart.js'; test('total', () => total());`,
    },
    rulesFor('cart.js', 'total'),
  );
  const command = ['run', '--', 'node', path.join(PROJECT, 'node_modules/.bin/vitest'), 'run'];
  const { stderr } = await cli(command, { dir });
  expect(stderr).not.toContain('no traced function was called');
  const [flag] = /--experimental\S+\w/.exec(stderr.slice(stderr.indexOf('vitest loads the code under test itself')));
  expect((await cli([...command, flag], { dir })).stderr).toContain('Summary  1 span');
});

test.concurrent('under Jest, started by npm, run says why no rule matched', async () => {
  const jest = {
    'package.json': { scripts: { test: 'node tools/jest/bin/jest.js' } },
    'tools/jest/bin/jest.js': `process.env.JEST_WORKER_ID = '1';`,
  };
  const { stderr } = await cli(['run', '--', 'npm', 'test'], { dir: makeApp({ ...files, ...jest }, config) });
  expect(stderr).toMatch(/No spans arrived\.\n[^]*Jest loads the code under test itself/);
});

test('the summary and the page say when the app had to wait for run', async () => {
  // The app stops `run` for a while, so that the queue fills on a machine of any speed.
  const app = `function work() {} work('');
    require('child_process').spawn('sh', ['-c', 'sleep 3; kill -CONT ' + process.ppid]);
    process.kill(process.ppid, 'SIGSTOP');
    for (let i = 0; i < 1200; i++) work(i + 'x'.repeat(10000));`;
  const rule = { methodName: 'work', attributes: [{ key: 'text', argIndex: 0 }] };
  const dir = makeApp({ 'app.js': app }, rulesFor('app.js', rule));
  const { stderr } = await cli(['run', '--html', 'page.html', '--', 'node', 'app.js'], { dir });
  expect(stderr).toMatch(/Summary {2}1,201 spans[^]*was paused at times/);
  expect(fs.readFileSync(path.join(dir, 'page.html'), 'utf8')).toContain('was paused at times');
});

test('a burst of more spans than the export queue holds is counted in full, in a small heap', async () => {
  const attributes = [{ key: 'text', argIndex: 0 }];
  const app = `function work() {} function main() { for (let i = 0; i < 30000; i++) work(i + 'x'.repeat(10000)); } main();`;
  const dir = makeApp({ 'app.js': app }, rulesFor('app.js', 'main', { methodName: 'work', attributes }));
  const { stderr, warnings } = await startNode(['--max-old-space-size=200', CLI, ...RUN_APP], { dir }).done;
  expect(warnings).toEqual([]);
  expect(stderr).toMatch(/Summary {2}30,001 spans/);
});

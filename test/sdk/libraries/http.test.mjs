import { describe, expect, test, vi } from 'vitest';
import { makeApp, PRELOAD, rulesFor, runApp, runUnchanged, startNode } from '../../support/app.mjs';
import { startReceiver } from '../../support/receiver.mjs';
import { ORDERS, PARENT_ID, services, theirSdk, TRACE_ID } from '../apps.mjs';

const config = { libraries: ['http'] };
const REQUIRE = `const { createServer, get } = require('node:http');`;
const IMPORT = `import { createServer, get } from 'node:http';`;

/** Serves on loopback while `client` runs. The server answers with the headers that it got. */
const serving = (client, listener = '(request, response) => response.end(JSON.stringify(request.headers))') => `
  const server = createServer(${listener}).listen(0, '127.0.0.1', async () => {
    const url = 'http://127.0.0.1:' + server.address().port;
    const ask = (...args) => new Promise((resolve) => get(...args, (response) => resolve(response.toArray().then(String))));
    ${client}
    server.close();
    server.closeAllConnections();
  });`;
const BOTH_CLIENTS = serving(`await ask(url + '/get'); await (await fetch(url + '/fetch')).text();`);

/** Each server span as `path < instrumentation of its parent`. */
const hops = (spans) =>
  spans
    .filter(({ kind }) => kind === 'server')
    .map((span) => `${span.attributes['url.path']} < ${spans.find(({ spanId }) => spanId === span.parentId)?.scope}`)
    .map((hop) => hop.replace('@opentelemetry/instrumentation-', ''))
    .sort();

describe.concurrent('libraries: http', () => {
  test.each([
    ['app.js', REQUIRE],
    ['app.mjs', IMPORT],
  ])('joins clients to servers in %s', async (name, load) => {
    const { spans, warnings } = await runUnchanged({ config, files: { [name]: load + BOTH_CLIENTS } });
    expect(hops(spans)).toEqual(['/fetch < undici', '/get < http']);
    expect(spans).toHaveLength(4);
    expect(warnings).toEqual([]);
  });

  test('traces https', async () => {
    const app = `import { get } from 'node:https'; import { createServer } from 'node:net';
      const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1', () =>
        get('https://127.0.0.1:' + server.address().port).on('error', () => server.close()));`;
    const { spans } = await runUnchanged({ config, files: { 'app.mjs': app } });
    expect(spans).toMatchObject([{ status: 'error', attributes: { 'url.full': expect.stringMatching(/^https:/) } }]);
  });

  test('makes one trace of two services', async () => {
    const dir = makeApp(
      {
        'stock.js': `function count() { return '7'; }
          const server = require('http').createServer((_, response) => { response.end(count()); server.close(); });
          server.listen(0, '127.0.0.1', () => console.log(server.address().port));`,
        'shop.mjs': `async function order(port) { return (await fetch('http://127.0.0.1:' + port)).text(); }
          console.log(await order(process.argv[2]));`,
      },
      { ...config, instrumentations: [...rulesFor('stock.js', 'count'), ...rulesFor('shop.mjs', 'order')] },
    );
    const receiver = await startReceiver();
    const start = (name, ...args) =>
      startNode([...PRELOAD, ...args], {
        dir,
        env: { OTEL_EXPORTER_OTLP_ENDPOINT: receiver.url, OTEL_SERVICE_NAME: name },
      });
    const stock = start('stock', 'stock.js');
    try {
      await vi.waitUntil(() => stock.output.stdout, { timeout: 30_000 });
      expect((await start('shop', 'shop.mjs', stock.output.stdout.trim()).done).stdout).toBe('7\n');
      await stock.done;
    } finally {
      stock.child.kill();
      receiver.stop();
    }
    const below = (id) =>
      receiver.spans
        .filter(({ parentId }) => parentId === id)
        .flatMap((span) => [`${span.resource['service.name']} ${span.kind} ${span.name}`, ...below(span.spanId)]);
    expect(below()).toEqual(['shop internal order', 'shop client GET', 'stock server GET', 'stock internal count']);
    expect(new Set(receiver.spans.map(({ traceId }) => traceId)).size).toBe(1);
  });

  test('redacts secrets in queries', async () => {
    const client = `await ask(url + '/?api_key=hush&page=2'); await (await fetch(url + '/?password=hush&page=2')).text();`;
    const { spans } = await runApp({ config, files: { 'app.js': REQUIRE + serving(client) } });
    expect(JSON.stringify(spans)).not.toContain('hush');
    const urls = spans.map(({ attributes }) => attributes['url.full'] ?? attributes['url.query']);
    expect(urls).toEqual(Array(4).fill(expect.stringContaining('=[REDACTED]&page=2')));
  });

  test('keeps headers given as a list, and encoded credentials', async () => {
    const client = `
      console.log(JSON.parse(await ask(url, { headers: ['host', 'shop', 'x-id', '7'] }))['x-id']);
      console.log(JSON.parse(await ask(new URL(url.replace('//', '//ann:p%40ss@')))).authorization);`;
    const { stdout } = await runUnchanged({ config, files: { 'app.js': REQUIRE + serving(client) } });
    expect(stdout).toBe(`7\nBasic ${btoa('ann:p@ss')}\n`);
  });

  test('sends each request where Node would, with the same headers', async () => {
    const client = `const { port } = server.address();
      class PolyfillUrl { constructor(text) { const real = new URL(text); for (const key in real) this[key] = real[key]; } }
      for (const args of [
        [{ hostname: '127.0.0.1', host: new URL(url), port, path: '/host' }],
        [new PolyfillUrl(url + '/polyfill?a=1')],
        [{ host: '127.0.0.1', defaultPort: port, path: '/default-port' }],
        [url + '/lost', { path: '/options', method: 'delete', headers: { Expect: '100-continue' } }],
        [url + '/pairs', { headers: [['Host', 'shop'], ['X-Id', '7']] }],
      ]) console.log((await ask(...args)).replace(port, 'PORT'));
      try { get({ port, path: '/a b' }); } catch ({ code }) { console.log(code); }`;
    const echo = `({ method, url, rawHeaders }, response) =>
      response.end([method, url, rawHeaders].join().replace(/,traceparent,[\\w-]+/, ''))`;
    const { stdout, spans, warnings } = await runUnchanged({
      config,
      files: { 'app.js': REQUIRE + serving(client, echo) },
    });
    expect(stdout).toMatch(/GET,\/default-port,Host,127.0.0.1,[^]*ERR_UNESCAPED_CHARACTERS/);
    expect(hops(spans)).toEqual(
      ['/default-port', '/host', '/options', '/pairs', '/polyfill'].map((path) => `${path} < http`),
    );
    expect(warnings).toEqual([]);
  });

  test('keeps a traceparent that the app has signed', async () => {
    const traceparent = `00-${TRACE_ID}-${PARENT_ID}-01`;
    const client = `const traceparent = '${traceparent}';
      const headers = { traceparent, authorization: 'AWS4-HMAC-SHA256 SignedHeaders=host;traceparent, Signature=b' };
      console.log(await ask(url, { headers }));
      console.log(await ask(url + '/?X-Amz-SignedHeaders=host%3Btraceparent', { headers: { traceparent } }));
      console.log(await (await fetch(url, { headers })).text());`;
    const app = REQUIRE + serving(client, '({ headers }, response) => response.end(headers.traceparent)');
    const { stdout, spans } = await runUnchanged({ config, files: { 'app.js': app } });
    expect([stdout, spans.length]).toEqual([`${traceparent}\n`.repeat(3), 6]);
  });

  test('makes no span for ignorePaths, nor for the calls under them', async () => {
    const client = `for (const path of ['/healthz', '/ready/db?full=1', '/healthz/x']) await ask(url + path);`;
    const app = `${REQUIRE} function handle(_, response) { response.end(); } ${serving(client, 'handle')}`;
    const libraries = [{ name: 'http', ignorePaths: ['/healthz', '/ready/*'] }];
    const files = { 'app.js': app };
    const { spans, names } = await runApp({
      config: { libraries, instrumentations: rulesFor('app.js', 'handle') },
      files,
    });
    expect([hops(spans), names.filter((name) => name === 'handle')]).toEqual([['/healthz/x < http'], ['handle']]);
  });

  test('sends one traceparent where the app has set its own', async () => {
    const client = `await (await fetch(url, { headers: { Traceparent: '00-${'1'.repeat(32)}-${'2'.repeat(16)}-01' } })).text();`;
    const { spans } = await runApp({ config, files: { 'app.js': REQUIRE + serving(client) } });
    expect(hops(spans)).toEqual(['/ < undici']);
  });

  test('ends the spans of a request that the exit cuts off', async () => {
    const app = REQUIRE + serving('await ask(url);', '() => process.exit()');
    const { spans } = await runApp({ config, files: { 'app.js': app } });
    expect(spans.map(({ attributes }) => attributes['nocode.unfinished'])).toEqual([true, true]);
  });
});

describe.concurrent.each(Object.keys(ORDERS))("libraries, with the app's SDK %s us", (order) => {
  const MARK = `{ requestHook: (span) => span.setAttribute('theirs', true) }`;
  const HTTP = `new (require('@opentelemetry/instrumentation-http').HttpInstrumentation)(${MARK})`;
  const UNDICI = `new (require('@opentelemetry/instrumentation-undici').UndiciInstrumentation)(${MARK})`;
  const theirs = (spans) => spans.filter(({ attributes }) => attributes.theirs).length;

  test.each([
    ['http and fetch', `${HTTP}, ${UNDICI}`, 4],
    ['only http', HTTP, 3],
    ['only fetch', UNDICI, 1],
    ['nothing', '', 0],
  ])('leave to it what it instruments (%s), and trace the rest', async (_, instrumentations, count) => {
    const files = { 'sdk.js': theirSdk(instrumentations), 'app.js': REQUIRE + BOTH_CLIENTS };
    const { spans, warnings } = await runApp({ config, files, preload: ORDERS[order] });
    expect(hops(spans)).toEqual(['/fetch < undici', '/get < http']);
    expect([spans.length, theirs(spans), services(spans), warnings]).toEqual([4, count, ['theirs'], []]);
  });

  test('trace nothing twice under its hook for ES modules', async () => {
    const files = { 'sdk.js': theirSdk(`${HTTP}, ${UNDICI}`), 'app.mjs': IMPORT + BOTH_CLIENTS };
    const preload = [...ORDERS[order], '--import', './hook.mjs'];
    files['hook.mjs'] = `import { register } from 'node:module';
      register('@opentelemetry/instrumentation/hook.mjs', import.meta.url);`;
    const { spans } = await runApp({ config, files, preload });
    expect(hops(spans)).toEqual(['/fetch < undici', '/get < http']);
    expect([spans.length, theirs(spans)]).toEqual([4, 4]);
  });

  test.each(['@opentelemetry/instrumentation-express', 'auto'])('trace Express once under %s', async (entry) => {
    const listener = `require('express')().get('/', (_, response) => response.end())`;
    const files = {
      'sdk.js': theirSdk(`new (require('@opentelemetry/instrumentation-express').ExpressInstrumentation)(${MARK})`),
      'app.js': REQUIRE + serving('await ask(url);', listener),
    };
    const libraries = ['http', entry];
    const { spans } = await runApp({ config: { libraries }, files, preload: ORDERS[order] });
    expect(spans.filter(({ scope }) => scope.endsWith('express'))).toMatchObject([{ attributes: { theirs: true } }]);
    expect(spans.find(({ kind }) => kind === 'server').name).toBe('GET /');
  });
});

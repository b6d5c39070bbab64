import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { SHIPPED_LIBRARIES } from '../../../src/sdk/libraries/shipped';
import { makeApp, PROJECT, runApp } from '../../support/app.mjs';
import { ancestors, FORMATS, namesFrom, runWith } from './apps.mjs';

const listening = (server) => `const server = ${server}.listen(0, '127.0.0.1', async () => {
  await print(server.address().port, '/orders/7'); server.close(); server.closeAllConnections(); });`;

const nest = `
  class Orders { find(id) { return work(() => id); } }
  const find = Object.getOwnPropertyDescriptor(Orders.prototype, 'find');
  Param('id')(Orders.prototype, 'find', 0); Get(':id')(Orders.prototype, 'find', find); Controller('orders')(Orders);
  class Shop {} Module({ controllers: [Orders] })(Shop);
  const app = await NestFactory.create(Shop, { logger: false, forceCloseConnections: true });
  await print((await app.listen(0, '127.0.0.1')).address().port, '/orders/7'); await app.close();`;

/** Each answers GET /orders/7 with the id, from inside `work`. */
const FRAMEWORKS = {
  express: {
    imports: { express: 'express' },
    body: listening(
      `express().get('/orders/:id', async ({ params }, response) => response.end(await work(() => params.id)))`,
    ),
  },
  fastify: {
    imports: { fastify: 'fastify' },
    body: `const app = fastify().get('/orders/:id', ({ params }) => work(() => params.id));
      await app.listen({ port: 0, host: '127.0.0.1' }); await print(app.server.address().port, '/orders/7'); await app.close();`,
  },
  koa: {
    imports: { Koa: 'koa', '{ Router }': '@koa/router' },
    body: `const router = new Router().get('/orders/:id', async (context) => { context.body = await work(() => context.params.id); });
      ${listening('new Koa().use(router.routes())')}`,
  },
  hapi: {
    imports: { Hapi: '@hapi/hapi' },
    body: `const server = Hapi.server({ port: 0, host: '127.0.0.1' });
      server.route({ method: 'GET', path: '/orders/{id}', handler: ({ params }) => work(() => params.id) });
      await server.start(); await print(server.info.port, '/orders/7'); await server.stop();`,
    route: '/orders/{id}',
  },
  'nestjs-core': {
    imports: { '{ Controller, Get, Module, Param }': '@nestjs/common', '{ NestFactory }': '@nestjs/core' },
    body: nest,
  },
};

describe.concurrent.each(FORMATS)('the shipped instrumentations, in %s', (name) => {
  test.each(Object.keys(FRAMEWORKS))('auto names a request to %s by its route', async (framework) => {
    const { imports, body, route = '/orders/:id' } = FRAMEWORKS[framework];
    const { stdout, spans, span } = await runWith(['auto'], name, imports, body);
    expect(stdout).toBe('7\n');
    expect(spans.filter(({ kind }) => kind === 'server')).toMatchObject([
      { name: `GET ${route}`, attributes: { 'http.route': route } },
    ]);
    const above = ancestors(spans, span('work'));
    expect(above.slice(-2)).toEqual([`GET ${route}`, 'GET']);
    expect(namesFrom(spans, framework)).toContain(above[0]);
  });

  test('auto traces a GraphQL query and its resolver', async () => {
    const body = `const schema = buildSchema('type Query { total: Int }');
      const rootValue = { total: () => work(() => 42) };
      console.log(JSON.stringify(await graphql({ schema, rootValue, source: 'query Cart { total }' })));`;
    const { stdout, spans, span } = await runWith(['auto'], name, { '{ buildSchema, graphql }': 'graphql' }, body);
    expect(stdout).toBe('{"data":{"total":42}}\n');
    expect(ancestors(spans, span('work'))).toEqual(['graphql.resolve total', 'query Cart']);
  });

  test('auto joins a gRPC client to its server', async () => {
    const body = `const [write, read] = [(value) => Buffer.from(value), String];
      const service = { find: { path: '/shop.Orders/Find', requestSerialize: write, requestDeserialize: read, responseSerialize: write, responseDeserialize: read } };
      const server = new grpc.Server();
      server.addService(service, { find: async ({ request }, done) => done(null, await work(() => request)) });
      server.bindAsync('127.0.0.1:0', grpc.ServerCredentials.createInsecure(), (error, port) => {
        const client = new (grpc.makeGenericClientConstructor(service))('127.0.0.1:' + port, grpc.credentials.createInsecure());
        client.find('7', (error, answer) => { console.log(answer); client.close(); server.forceShutdown(); });
      });`;
    const { stdout, spans, span } = await runWith(['auto'], name, { grpc: '@grpc/grpc-js' }, body);
    expect(stdout).toBe('7\n');
    expect(ancestors(spans, span('work'))).toEqual(Array(2).fill(expect.stringContaining('shop.Orders/Find')));
    expect(spans.map(({ kind }) => kind).sort()).toEqual(['client', 'internal', 'server']);
  });

  const LOGGERS = {
    pino: `pino(pino.destination({ dest: 'log.json', sync: true, append: false }))`,
    winston: `winston.createLogger({ transports: [new winston.transports.File({ filename: 'log.json', options: { flags: 'w' } })] })`,
  };

  async function logged(libraries, logger) {
    const body = `const log = ${LOGGERS[logger]}; await work(() => log.info('paid'));`;
    const { dir, span } = await runWith(libraries, name, { [logger]: logger }, body);
    return { line: JSON.parse(fs.readFileSync(path.join(dir, 'log.json'))), span: span('work') };
  }

  test.each(Object.keys(LOGGERS))('"%s" puts the ids of the span into the log', async (logger) => {
    const { line, span } = await logged([logger], logger);
    expect(line).toMatchObject({ trace_id: span.traceId, span_id: span.spanId });
  });
});

describe.concurrent('auto', () => {
  test('leaves the log as it is', async () => {
    const body = `await work(() => pino({ base: null, timestamp: false }).info('paid'));`;
    expect((await runWith(['auto'], 'app.js', { pino: 'pino' }, body)).stdout).toBe('{"level":30,"msg":"paid"}\n');
  });

  test('loads only the instrumentations whose packages the app loads', async () => {
    const app = `require('pg');
      console.log(Object.keys(require.cache).flatMap((file) => /dist.shipped-(.*)\\.js/.exec(file)?.[1] ?? []).sort().join());`;
    const { stdout } = await runApp({ config: { libraries: ['auto'] }, files: { 'app.js': app } });
    expect(stdout).toBe('common,http,pg,undici\n');
  });

  test('is what the Splunk preload does without a config', async () => {
    const { imports, body } = FRAMEWORKS.express;
    const dir = makeApp({
      'app.js': `const express = require('${imports.express}'); const work = (next) => next();
        const print = async (port, path) => (await fetch('http://127.0.0.1:' + port + path)).text(); ${body}`,
    });
    const { names } = await runApp({ dir, preload: ['--require', 'otel-nocode/splunk'] });
    expect(names).toContain('GET /orders/:id');
  });
});

test.each(SHIPPED_LIBRARIES)(
  'the table has the name and the packages of the $name instrumentation',
  async (shipped) => {
    const bundle = path.join(PROJECT, 'dist', `${shipped.instrumentation.replace(/.*instrumentation/, 'shipped')}.js`);
    const [Class] = Object.values(createRequire(bundle)(bundle)).filter((value) => value?.prototype?.enable);
    const instrumentation = new Class({ enabled: false });
    expect(instrumentation.instrumentationName).toBe(shipped.instrumentation);
    const patched = instrumentation.getModuleDefinitions().map(({ name }) => name);
    expect(new Set(patched)).toEqual(new Set(shipped.packages));
  },
);

test('the bill of materials lists each shipped instrumentation', () => {
  const { components } = JSON.parse(fs.readFileSync(path.join(PROJECT, 'dist/sbom.cdx.json')));
  const names = components.map(({ name }) => name);
  expect(names).toEqual(expect.arrayContaining(SHIPPED_LIBRARIES.map(({ instrumentation }) => instrumentation)));
});

// Receivers on loopback that misbehave on request, or that speak TLS or gRPC.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import zlib from 'node:zlib';
import grpc from '@grpc/grpc-js';
import { makeApp } from '../../support/app.mjs';
import { readPoints, readSpans } from '../../support/otlp.mjs';

function createStore() {
  const store = { spans: [], points: [], requests: [] };
  const keep = (url, body, isJson) => {
    if (/trace/i.test(url)) for (const span of readSpans(body, isJson)) store.spans.push(span);
    if (/metrics/i.test(url)) for (const point of readPoints(body, isJson)) store.points.push(point);
  };
  return { store, keep };
}

/**
 * `answer` gets each request and its number, and gives (a promise of) `'hang'`, `'reset'`, `{ status, headers, body, delay }`
 * or nothing. The data of a request is kept if the status is 200, as it is by default, and answered after `delay`.
 */
export async function startHttpReceiver(test, answer = () => {}, tls) {
  const { store, keep } = createStore();
  const server = (tls ? https : http).createServer({ ...tls }, async (incoming, response) => {
    const chunks = await incoming.toArray().catch(() => {});
    if (!chunks) return;
    const { url, headers } = incoming;
    const sent = Buffer.concat(chunks);
    const body = headers['content-encoding'] === 'gzip' ? zlib.gunzipSync(sent) : sent;
    const request = { url, headers, body, at: performance.now() };
    const reply = (await answer(request, store.requests.push(request))) ?? {};
    if (reply === 'hang') return;
    if (reply === 'reset') return void response.destroy();
    const { status = 200 } = reply;
    if (status === 200) keep(url, body, headers['content-type'] === 'application/json');
    if (reply.delay) await sleep(reply.delay);
    response.writeHead(status, reply.headers).end(reply.body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  test.onTestFinished(() => void server.close().closeAllConnections());
  return { ...store, server, url: `http${tls ? 's' : ''}://127.0.0.1:${server.address().port}` };
}

/** A real gRPC server, with its default limit of 4 MiB. `answer` gives an error such as `{ code }`, a body or nothing. */
export async function startGrpcReceiver(test, answer = () => {}, tls, socketPath) {
  const { store, keep } = createStore();
  const server = new grpc.Server();
  const same = (bytes) => bytes;
  for (const service of ['trace.v1.TraceService', 'metrics.v1.MetricsService']) {
    const url = `/opentelemetry.proto.collector.${service}/Export`;
    const handle = (call, respond) => {
      const { request: body, metadata } = call;
      const request = { url, headers: metadata.getMap(), body, at: performance.now(), deadline: call.getDeadline() };
      const reply = answer(request, store.requests.push(request)) ?? Buffer.alloc(0);
      if (reply === 'hang') return;
      if (!Buffer.isBuffer(reply)) return respond(reply);
      keep(url, body, false);
      respond(null, reply);
    };
    server.register(url, handle, same, same, 'unary');
  }
  const credentials = tls
    ? grpc.ServerCredentials.createSsl(tls.ca, [{ private_key: tls.key, cert_chain: tls.cert }], true)
    : grpc.ServerCredentials.createInsecure();
  const port = await new Promise((resolve, reject) =>
    server.bindAsync(socketPath ? `unix://${socketPath}` : '127.0.0.1:0', credentials, (error, bound) =>
      error ? reject(error) : resolve(bound),
    ),
  );
  test.onTestFinished(() => server.forceShutdown());
  return { ...store, url: socketPath ? `unix://${socketPath}` : `http${tls ? 's' : ''}://127.0.0.1:${port}` };
}

/** Passes connections on to `receiver`. After `forget`, those that were open lose their packets without a word. */
export async function startNat(test, receiver) {
  const pairs = [];
  const server = net.createServer((inner) => {
    const outer = net.connect(new URL(receiver.url).port, '127.0.0.1');
    for (const socket of [inner, outer]) socket.on('error', () => {});
    inner.pipe(outer).pipe(inner);
    pairs.push([inner, outer]);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  test.onTestFinished(() => {
    server.close();
    for (const socket of pairs.flat()) socket.destroy();
  });
  const forget = () => pairs.flat().forEach((socket) => socket.unpipe());
  return { url: `http://127.0.0.1:${server.address().port}`, forget };
}

/** An HTTP proxy that leads only to `receiver`. `targets` lists what it was asked for. */
export async function startProxy(test, receiver) {
  const { port } = new URL(receiver.url);
  const targets = [];
  const server = http.createServer((request, response) => {
    targets.push(request.url);
    const { method, headers } = request;
    const options = { host: '127.0.0.1', port, path: new URL(request.url).pathname, method, headers };
    request.pipe(http.request(options, (answer) => answer.pipe(response.writeHead(answer.statusCode))));
  });
  server.on('connect', (request, inner) => {
    targets.push(request.url);
    const outer = net.connect(port, '127.0.0.1');
    for (const socket of [inner, outer]) socket.on('error', () => {});
    inner.write('HTTP/1.1 200 Connection Established\r\n\r\n');
    inner.pipe(outer).pipe(inner);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  test.onTestFinished(() => void server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, targets };
}

/** One self-signed certificate that serves as the authority, the server's and the client's. Skips without openssl. */
export function makeCertificate(test, altName = 'IP:127.0.0.1') {
  const dir = makeApp({});
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 1 -subj /CN=test';
  const output = `-addext subjectAltName=${altName} -keyout key.pem -out cert.pem`;
  try {
    execFileSync('openssl', `${request} ${output}`.split(' '), { cwd: dir, stdio: 'ignore' });
  } catch (error) {
    test.skip(error.code === 'ENOENT', 'openssl is not installed');
    throw error;
  }
  const [keyFile, certFile] = ['key.pem', 'cert.pem'].map((name) => path.join(dir, name));
  const [key, cert] = [keyFile, certFile].map((file) => fs.readFileSync(file));
  return { keyFile, certFile, tls: { key, cert, ca: cert, requestCert: true } };
}

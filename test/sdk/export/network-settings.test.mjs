import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { NODE, runApp } from '../../support/app.mjs';
import { appThat } from './apps.mjs';
import { makeCertificate, startGrpcReceiver, startHttpReceiver, startProxy } from './receivers.mjs';

const hasFlag = (flag) => spawnSync(NODE, [flag, '-e', '']).status === 0;
const HAS_SYSTEM_CA = process.platform === 'linux' && hasFlag('--use-system-ca');
const HAS_ENV_PROXY = hasFlag('--use-env-proxy');

const PROTOCOLS = [
  ['http/protobuf', startHttpReceiver],
  ['grpc', startGrpcReceiver],
];
const app = appThat('work();');

async function startSecure(context, protocol, start, options) {
  const { tls, certFile, keyFile } = makeCertificate(context);
  const env = {
    OTEL_EXPORTER_OTLP_PROTOCOL: protocol,
    OTEL_EXPORTER_OTLP_CLIENT_CERTIFICATE: certFile,
    OTEL_EXPORTER_OTLP_CLIENT_KEY: keyFile,
  };
  return { certFile, env, receiver: await start(context, undefined, { ...tls, ...options }) };
}

describe.concurrent("Node's own settings hold for the export:", () => {
  test.skipIf(!HAS_SYSTEM_CA).for(PROTOCOLS)('--use-system-ca, by %s', async ([protocol, start], context) => {
    const { certFile, env, receiver } = await startSecure(context, protocol, start);
    const args = ['--use-system-ca', 'app.js'];
    const run = await runApp({ ...app, args, env: { ...env, SSL_CERT_FILE: certFile }, receiver });
    expect([run.names, run.warnings]).toEqual([['work'], []]);
  });

  test('--use-openssl-ca', async (context) => {
    const { certFile, env, receiver } = await startSecure(context, ...PROTOCOLS[0]);
    const variables = { ...env, SSL_CERT_FILE: certFile, NODE_OPTIONS: '--use-openssl-ca' };
    const run = await runApp({ ...app, env: variables, receiver });
    expect([run.names, run.warnings]).toEqual([['work'], []]);
  });

  test('--tls-min-v1.3', async (context) => {
    const { certFile, env, receiver } = await startSecure(context, ...PROTOCOLS[0], { maxVersion: 'TLSv1.2' });
    const options = { ...app, env: { ...env, NODE_EXTRA_CA_CERTS: certFile }, receiver };
    const strict = await runApp({ ...options, args: ['--tls-min-v1.3', 'app.js'] });
    expect([strict.names, strict.warnings]).toEqual([[], [expect.stringContaining('TLS version')]]);
    expect((await runApp(options)).names).toEqual(['work']);
  });

  test.skipIf(!HAS_ENV_PROXY).for(PROTOCOLS)('NODE_USE_ENV_PROXY, by %s', async ([protocol, start], context) => {
    const receiver = await start(context);
    const proxy = await startProxy(context, receiver);
    const env = { OTEL_EXPORTER_OTLP_PROTOCOL: protocol, NODE_USE_ENV_PROXY: '1', HTTP_PROXY: proxy.url };
    await runApp({ ...app, env, receiver });
    await runApp({ ...app, env: { ...env, NO_PROXY: '127.0.0.1' }, receiver });
    expect(receiver.spans).toHaveLength(2);
    expect(proxy.targets).toEqual([expect.stringContaining(new URL(receiver.url).host)]);
  });

  test.skipIf(!HAS_ENV_PROXY).for(PROTOCOLS)('--use-env-proxy with TLS, by %s', async ([protocol, start], context) => {
    const { certFile, env, receiver } = await startSecure(context, protocol, start);
    const proxy = await startProxy(context, receiver);
    const variables = { ...env, OTEL_EXPORTER_OTLP_CERTIFICATE: certFile, HTTPS_PROXY: proxy.url };
    const run = await runApp({ ...app, args: ['--use-env-proxy', 'app.js'], env: variables, receiver });
    expect([run.names, run.warnings, proxy.targets]).toEqual([['work'], [], [new URL(receiver.url).host]]);
  });

  test.for(PROTOCOLS)('without that, no proxy is used by %s', async ([protocol, start], context) => {
    const receiver = await start(context);
    const proxy = await startProxy(context, receiver);
    const env = { OTEL_EXPORTER_OTLP_PROTOCOL: protocol, http_proxy: proxy.url, https_proxy: proxy.url };
    const run = await runApp({ ...app, env, receiver });
    expect([run.names, proxy.targets]).toEqual([['work'], []]);
  });
});

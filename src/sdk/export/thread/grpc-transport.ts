// Sends through @grpc/grpc-js. Retries and reconnection are left to our queue, so that two back-offs never add up.
import { isIP } from 'node:net';
import type { ChannelOptions, Client, Metadata, ServiceError } from '@grpc/grpc-js';
import { warn } from '../../../base/warn';
import type { CollectorSettings } from '../settings';
import { getBundle } from './bundles';
import { type Failure, MAX_IDLE_MS, type Outcome, type Transport } from './exporter';
import { readRetryDelay } from './responses';
import { createSecureContext } from './secure-context';

type Grpc = typeof import('./grpc-client.entry');

interface Connection {
  readonly client: Client;
  wasReady: boolean;
  calls: number;
  lastUsed: number;
}

/** No server's limit on a message is this low. */
const SMALL_REQUEST_BYTES = 2048;
/** HTTP/2 forbids these, or gRPC sets them itself. */
const RESERVED_HEADERS = /^(connection|keep-alive|proxy-connection|upgrade|te|host|content-type|grpc-.*)$/;

const identity = (bytes: Buffer): Buffer => bytes;

function metadataOf(grpc: Grpc, { headers }: CollectorSettings): Metadata {
  const metadata = new grpc.Metadata();
  for (const [name, value] of Object.entries(headers)) {
    try {
      if (RESERVED_HEADERS.test(name)) throw new Error('reserved');
      if (name !== 'user-agent') metadata.set(name, name.endsWith('-bin') ? Buffer.from(value, 'base64') : value);
    } catch {
      warn(`gRPC cannot carry the header "${name}", so it is left out. Check OTEL_EXPORTER_OTLP_HEADERS.`);
    }
  }
  return metadata;
}

/** Hands the proxy that Node would use to the library, which reads it from this thread's own copy of the variables. */
function selectProxy({ proxyEnv = {} }: CollectorSettings, { protocol, port }: URL): boolean {
  const read = (name: string): string => proxyEnv[name] || proxyEnv[name.toUpperCase()] || '';
  const proxy = read(protocol === 'https:' ? 'https_proxy' : 'http_proxy');
  const exempt = read('no_proxy')
    .split(',')
    .flatMap((entry) => entry.trim() || []);
  if (!proxy || exempt.includes('*')) return false;
  const hosts = exempt.map((entry) => entry.replace(/^\*/, '').replace(new RegExp(`:${port}$`), ''));
  Object.assign(process.env, { grpc_proxy: proxy, no_grpc_proxy: hosts.join(), no_proxy: '' });
  return true;
}

function clientFactory(grpc: Grpc, settings: CollectorSettings): () => Client {
  const url = new URL(settings.url);
  const isSocket = url.protocol === 'unix:';
  const isSecure = isSocket ? settings.pemFiles.ca !== undefined : url.protocol === 'https:';
  const target = isSocket ? settings.url : `dns:${url.hostname}:${url.port || (isSecure ? 443 : 80)}`;
  // The library gives TLS the host as the server's name, and newer Nodes refuse an IP address there. So a placeholder
  // goes in its place, and the certificate is still checked against the address.
  const address = url.hostname.replace(/^\[|\]$/g, '');
  const isAddress = isSecure && isIP(address) !== 0;
  const credentials = isSecure
    ? grpc.credentials.createFromSecureContext(createSecureContext(settings), {
        rejectUnauthorized: process.env.NODE_TLS_REJECT_UNAUTHORIZED !== '0',
        checkServerIdentity: (name, certificate) =>
          (require('node:tls') as typeof import('node:tls')).checkServerIdentity(
            isAddress ? address : name,
            certificate,
          ),
      })
    : grpc.credentials.createInsecure();
  const options: ChannelOptions = {
    'grpc.primary_user_agent': settings.headers['user-agent'] ?? `otel-nocode/${PACKAGE_VERSION}`,
    'grpc.default_compression_algorithm': grpc.compressionAlgorithms[settings.gzip ? 'gzip' : 'identity'],
    ...(isAddress && { 'grpc.ssl_target_name_override': 'collector.invalid' }),
    'grpc.enable_retries': 0,
    'grpc.enable_channelz': 0,
    // Otherwise a new client would get the old connection, and its back-off.
    'grpc.use_local_subchannel_pool': 1,
    // That would ask DNS for TXT records.
    'grpc.service_config_disable_resolution': 1,
  };
  return () =>
    new grpc.Client(target, credentials, { ...options, 'grpc.enable_http_proxy': +selectProxy(settings, url) });
}

/** What a status from the server means in OTLP. */
function failureOf({ status }: Grpc, { code, details, metadata }: ServiceError, mayBeTooLarge: boolean): Failure {
  const reason = `gRPC status ${code}${details && `: ${details}`}`;
  const delay = readRetryDelay(metadata.get('grpc-status-details-bin')[0] as Buffer | undefined);
  switch (code) {
    case status.CANCELLED:
    case status.DEADLINE_EXCEEDED:
      return { status: 'unconfirmed', reason, delay };
    case status.ABORTED:
    case status.OUT_OF_RANGE:
    case status.UNAVAILABLE:
    case status.DATA_LOSS:
      return { status: 'busy', reason, delay };
    case status.RESOURCE_EXHAUSTED:
      if (delay !== undefined) return { status: 'busy', reason, delay };
      return { status: mayBeTooLarge ? 'too large' : 'refused', reason };
    case status.PERMISSION_DENIED:
    case status.UNAUTHENTICATED:
      return { status: 'denied', reason };
    default:
      // The library's words for a proxy's answer.
      return { status: details.endsWith('HTTP status code 413') ? 'too large' : 'refused', reason };
  }
}

export function grpcTransport(settings: CollectorSettings, method: string): Transport {
  const grpc = getBundle('grpc-client');
  // Nobody reads this thread's console.
  grpc.setLogVerbosity(grpc.logVerbosity.NONE);
  const createClient = clientFactory(grpc, settings);
  const metadata = metadataOf(grpc, settings);
  let current: Connection | undefined;
  // RESOURCE_EXHAUSTED stands for a large message and for a used-up quota alike, and each server words it differently.
  // It is taken for the first, until it comes for a size that is known to pass.
  let passingSize = SMALL_REQUEST_BYTES;
  let isOverQuota = false;

  function connect(): Connection {
    const connection = { client: createClient(), wasReady: false, calls: 0, lastUsed: 0 };
    const channel = connection.client.getChannel();
    function watch(error?: Error): void {
      const state = error ? grpc.connectivityState.SHUTDOWN : channel.getConnectivityState(false);
      if (state === grpc.connectivityState.READY) connection.wasReady = true;
      else if (state !== grpc.connectivityState.SHUTDOWN) channel.watchConnectivityState(state, Infinity, watch);
    }
    watch();
    return connection;
  }

  /** Later calls get a new connection. Those under way finish on this one. */
  function retire(connection: Connection): void {
    if (current === connection) current = undefined;
    if (connection.calls === 0) connection.client.close();
  }

  function closeIdleSince(time: number): void {
    if (current?.calls === 0 && current.lastUsed <= time) retire(current);
  }

  function noAnswer({ code, details }: ServiceError, { wasReady }: Connection, wasReused: boolean): Failure {
    const isTimeout = code === grpc.status.DEADLINE_EXCEEDED;
    const reason = isTimeout
      ? `no answer in ${settings.timeout} ms`
      : details.replace(/^.*Last error: |\. Resolution note: *$/g, '');
    // After the connection was lost, the library may also fail to make the next.
    const wasSent = wasReady && !details.startsWith('No connection established');
    return {
      status: wasSent ? 'unconfirmed' : 'unreachable',
      reason,
      isStaleConnection: wasReused && wasSent && !isTimeout,
    };
  }

  function send(body: Uint8Array): Promise<Outcome> {
    closeIdleSince(Date.now() - MAX_IDLE_MS);
    const connection = (current ??= connect());
    const wasReused = connection.lastUsed > 0;
    const size = body.length;
    let hasHeaders = false;

    function outcomeOf(error: ServiceError | null, response: Buffer = Buffer.alloc(0)): Outcome {
      if (!error) {
        passingSize = Math.max(passingSize, size);
        isOverQuota = false;
        return { status: 'accepted', body: response, contentType: 'application/grpc' };
      }
      // A status that the library makes up comes without headers.
      const isAnswer = hasHeaders || Object.keys(error.metadata.getMap()).length > 0;
      if (!isAnswer) return noAnswer(error, connection, wasReused);
      if (error.code === grpc.status.RESOURCE_EXHAUSTED && size <= passingSize) isOverQuota = true;
      return failureOf(grpc, error, !isOverQuota);
    }

    return new Promise((resolve) => {
      const message = Buffer.from(body.buffer, body.byteOffset, size);
      const options = { deadline: Date.now() + settings.timeout };
      const call = connection.client.makeUnaryRequest(
        method,
        identity,
        identity,
        message,
        metadata,
        options,
        (error, response) => {
          const outcome = outcomeOf(error, response);
          connection.calls--;
          connection.lastUsed = Date.now();
          if (connection !== current || outcome.status === 'unreachable' || outcome.status === 'unconfirmed')
            retire(connection);
          resolve(outcome);
        },
      );
      connection.calls++;
      call.on('metadata', () => (hasHeaders = true));
    });
  }

  return { send, closeIdleConnections: () => closeIdleSince(Infinity) };
}

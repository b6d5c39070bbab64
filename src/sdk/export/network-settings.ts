// Node keeps its settings for TLS and proxies for each thread, so the app's are read here and passed to the export thread.
// Their values are read, and not the flags: a config file or the app's code can set them too.
import type { SecureVersion } from 'node:tls';
import type { Environment } from './env';

export interface TlsDefaults {
  readonly minVersion: SecureVersion;
  readonly maxVersion: SecureVersion;
  readonly ciphers: string;
  readonly ecdhCurve: string;
  readonly ca: string[] | undefined;
}

const PROXY_VARIABLE = /^(https?|no)_proxy$/i;

/** The authorities that this thread trusts. Node tells them from 22.15 on, and before that all threads have the same. */
export function defaultAuthorities(): string[] | undefined {
  return (require('node:tls') as { getCACertificates?(): string[] }).getCACertificates?.();
}

export function readTlsDefaults(): TlsDefaults {
  const tls = require('node:tls') as typeof import('node:tls');
  return {
    minVersion: tls.DEFAULT_MIN_VERSION,
    maxVersion: tls.DEFAULT_MAX_VERSION,
    ciphers: tls.DEFAULT_CIPHERS,
    ecdhCurve: tls.DEFAULT_ECDH_CURVE,
    ca: defaultAuthorities(),
  };
}

/** The proxy variables, if Node obeys them for the app's own requests. */
export function readProxyEnv(env: Environment): Environment | undefined {
  // Most processes have none, and need not load `http` to find that out.
  if (!Object.keys(env).some((name) => PROXY_VARIABLE.test(name))) return undefined;
  const { globalAgent } = require('node:http') as { globalAgent?: { options?: { proxyEnv?: Environment } } };
  const proxyEnv = globalAgent?.options?.proxyEnv;
  return proxyEnv && Object.fromEntries(Object.entries(proxyEnv).filter(([name]) => PROXY_VARIABLE.test(name)));
}

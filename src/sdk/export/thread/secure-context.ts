import fs from 'node:fs';
import path from 'node:path';
import type { SecureContext } from 'node:tls';
import { warn } from '../../../base/warn';
import { isOutOfDescriptors } from '../descriptors';
import { defaultAuthorities } from '../network-settings';
import type { CollectorSettings, PemFile } from '../settings';

function readPem(file: PemFile | undefined): string | undefined {
  if (!file) return undefined;
  for (const folder of file.folders) {
    try {
      const text = fs.readFileSync(path.resolve(folder, file.path), 'utf8');
      if (text.includes('-----BEGIN ')) return text;
    } catch (error) {
      if (isOutOfDescriptors(error)) throw error;
    }
  }
  // The value stays out of the warning, because people paste the key itself there.
  warn(`${file.variable} is not valid, so the default is used. Set it to the path of a readable PEM file.`);
  return undefined;
}

/** The TLS settings of the app's thread, with the certificates that the variables name. */
export function createSecureContext({ tlsDefaults, pemFiles }: CollectorSettings): SecureContext {
  const tls = require('node:tls') as typeof import('node:tls');
  // A list of authorities replaces OpenSSL's own store, so the app's is used only where it differs from this thread's.
  const appAuthorities = tlsDefaults?.ca?.join() === defaultAuthorities()?.join() ? undefined : tlsDefaults?.ca;
  return tls.createSecureContext({
    ...tlsDefaults,
    ca: readPem(pemFiles.ca) ?? appAuthorities,
    cert: readPem(pemFiles.cert),
    key: readPem(pemFiles.key),
  });
}

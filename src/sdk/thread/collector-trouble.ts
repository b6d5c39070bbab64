import type { CollectorSettings } from '../delivery/collector-settings';
import type { Outcome, Trouble } from './outcome';

const MOST_REASON_LENGTH = 200;
/** A shorter word is no secret, and would match parts of the reason by chance. */
const LEAST_SECRET_LENGTH = 3;

/** Puts into words why data did not arrive. It names the origin alone, because a path or a query may hold a token. */
export function troubleWith(
  settings: CollectorSettings,
  kind: Outcome['status'] | 'unsendable',
  reason: string,
): Trouble {
  const { url, urlVariable, protocol } = settings;
  const collector = `the collector at ${new URL(url).origin}`;
  const why = `(${withoutSecrets(reason, settings).slice(0, MOST_REASON_LENGTH)})`;
  const isOtlp = protocol !== 'zipkin';
  const address = isOtlp ? `${urlVariable} and OTEL_EXPORTER_OTLP_PROTOCOL` : urlVariable;
  const trust = isOtlp ? 'OTEL_EXPORTER_OTLP_CERTIFICATE' : 'NODE_EXTRA_CA_CERTS';
  switch (kind) {
    case 'unreachable':
      return {
        what: `cannot reach ${collector} ${why}`,
        remedy: /CERT|SSL|TLS|SIGNATURE/.test(reason)
          ? `Check its certificate and whether it wants one of ours, ${urlVariable} and ${trust}.`
          : `Check that it runs, and check ${address}.`,
      };
    case 'busy':
      return { what: `${collector} is busy ${why}`, remedy: 'If this lasts, give it more capacity or send it less.' };
    case 'denied':
      return {
        what: `${collector} denies access ${why}`,
        remedy: `Check the credentials in ${isOtlp ? 'OTEL_EXPORTER_OTLP_HEADERS' : urlVariable}.`,
      };
    case 'too large':
      return {
        what: `${collector} finds a single span or metric too large ${why}`,
        remedy: 'Raise its limit on requests, or lower OTEL_ATTRIBUTE_VALUE_LENGTH_LIMIT.',
      };
    case 'refused':
      return { what: `${collector} refuses our requests ${why}`, remedy: `Check its log, and check ${address}.` };
    case 'taken':
      return { what: `${collector} objects to part of what it gets ${why}`, remedy: 'Check its log and its limits.' };
    case 'unsendable':
      return {
        what: `cannot make a request to ${collector} ${why}`,
        remedy: 'Check the headers, certificates and key in the OTEL_EXPORTER_* variables.',
      };
  }
}

/** A collector may quote the credentials that it refuses. */
function withoutSecrets(text: string, { headers, url }: CollectorSettings): string {
  const basic = /^Basic (.+)/.exec(headers.authorization ?? '')?.[1] ?? '';
  const secrets = [
    ...Object.values(headers).flatMap((value) => value.split(' ')),
    ...Buffer.from(basic, 'base64').toString().split(':'),
    ...new URL(url).searchParams.values(),
  ];
  return secrets
    .filter((secret) => secret.length >= LEAST_SECRET_LENGTH)
    .sort((a, b) => b.length - a.length)
    .reduce((rest, secret) => rest.replaceAll(secret, '[REDACTED]'), text);
}

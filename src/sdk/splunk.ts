// The variables of @splunk/otel, translated into the standard ones. Only the `splunk` preload obeys them.
import { readPackageJson } from '../base/files';
import { warn } from '../base/warn';
import { type Environment, oneOf, readVariable } from './export/env';

const INGEST_PATHS = { TRACES: '/v2/trace/otlp', METRICS: '/v2/datapoint/otlp' };

/** Where Splunk's defaults differ from OpenTelemetry's. */
const DEFAULTS = {
  OTEL_TRACES_SAMPLER: 'always_on',
  OTEL_SPAN_LINK_COUNT_LIMIT: '1000',
  OTEL_METRIC_EXPORT_INTERVAL: '30000',
};

/** What else @splunk/otel reads. Not all of `SPLUNK_*`, which other products and Kubernetes services use too. */
const UNSUPPORTED: ReadonlyArray<readonly [names: RegExp, remedy: string]> = [
  [/^OTEL_INSTRUMENTATION_\w+_ENABLED$/, 'List what to trace under "libraries" in the config, and remove it.'],
  [
    /^(SPLUNK_(GRAPHQL_RESOLVE_SPANS_ENABLED|REDIS_INCLUDE_COMMAND_ARGS|DB_TRACE_CONTEXT_PROPAGATION_ENABLED)|OTEL_FASTIFY_IGNORE_PATHS)$/,
    'Set the options of that library under "libraries" in the config, and remove it.',
  ],
  [
    /^SPLUNK_((DEBUG_|INSTRUMENTATION_|RUNTIME_)?METRICS_(ENABLED|COLLECTION_INTERVAL)|AUTOMATIC_LOG_COLLECTION)$/,
    `Remove it. For the app's own metrics and logs, set "sdk": "node" in the config.`,
  ],
  [/^OTEL_EXPERIMENTAL_CONFIG_FILE$/, 'Use OTEL_CONFIG_FILE, with "sdk": "node" in the config.'],
  [
    /^SPLUNK_((CPU_)?PROFILER_\w+|(SNAPSHOT|OPAMP|SECUREAPP)_\w+|NEXTJS_FIX_ENABLED|TRACE_RESPONSE_HEADER_ENABLED)$/,
    'Remove it, or keep @splunk/otel as the SDK if you need that feature.',
  ],
];

/** Anything else could send the token to another host. */
const REALM = /^[a-z\d-]+$/i;

const valueOf = (env: Environment, name: string): string | undefined => env[name]?.trim() || undefined;

/** Whether Splunk's preload would trace a process that was started in `folder`. */
export function isEnabledForSplunk(env: Environment, folder: string): boolean {
  const names = valueOf(env, 'SPLUNK_AUTOINSTRUMENT_PACKAGE_NAMES')?.split(',');
  const isListed = (name: string): boolean => name.trim() === (readPackageJson(folder)?.name || 'unnamed-node-service');
  if (names && !names.some(isListed)) return false;
  const enabled = readVariable(env, 'SPLUNK_TRACING_ENABLED', oneOf('true', 'yes', 'y', '1', 'false', 'no', 'n', '0'));
  return !/^[fn0]/.test(enabled ?? '');
}

export function warnOfUnsupportedVariables(env: Environment): void {
  for (const name of Object.keys(env)) {
    const [, remedy] = UNSUPPORTED.find(([names]) => names.test(name)) ?? [];
    if (remedy && valueOf(env, name)) warn(`${name} is read by @splunk/otel, but has no effect here. ${remedy}`);
  }
}

/** `env` with the standard variables that Splunk's defaults, token and realm stand for. */
export function withSplunkSettings(env: Environment): Environment {
  const result: Record<string, string | undefined> = { ...env };
  for (const [name, value] of Object.entries(DEFAULTS)) result[name] = valueOf(env, name) ?? value;
  const token = valueOf(env, 'SPLUNK_ACCESS_TOKEN');

  for (const [signal, ingestPath] of Object.entries(INGEST_PATHS)) {
    const prefix = `OTEL_EXPORTER_OTLP_${signal}`;
    if (token) {
      const headers = [valueOf(env, `${prefix}_HEADERS`), `x-sf-token=${encodeURIComponent(token)}`];
      result[`${prefix}_HEADERS`] = headers.filter(Boolean).join(',');
    }
    const hasEndpoint = valueOf(env, `${prefix}_ENDPOINT`) ?? valueOf(env, 'OTEL_EXPORTER_OTLP_ENDPOINT');
    const realm = valueOf(env, 'SPLUNK_REALM');
    if (!realm || hasEndpoint) continue;
    if (token && REALM.test(realm)) {
      result[`${prefix}_ENDPOINT`] = `https://ingest.${realm}.observability.splunkcloud.com${ingestPath}`;
      result[`${prefix}_PROTOCOL`] = 'http/protobuf';
      // Splunk takes histograms only as deltas.
      if (signal === 'METRICS') result[`${prefix}_TEMPORALITY_PREFERENCE`] ||= 'delta';
    } else {
      const others = env[`OTEL_${signal}_EXPORTER`]?.split(',').filter((name) => !/^\s*(otlp)?\s*$/i.test(name));
      result[`OTEL_${signal}_EXPORTER`] = others?.join(',') || 'none';
      warn(
        token
          ? 'SPLUNK_REALM is not valid, so nothing is sent to Splunk. Set it to the name of a realm, such as us0.'
          : 'SPLUNK_REALM is set without SPLUNK_ACCESS_TOKEN, so nothing is sent to Splunk. Set both.',
      );
    }
  }
  return result;
}

/** For the `register` preload, once it makes a span of its own. */
export function warnIfMeantForSplunk(env: Environment): void {
  const names = ['SPLUNK_ACCESS_TOKEN', 'SPLUNK_REALM'].filter((name) => valueOf(env, name));
  if (names.length === 0) return;
  warn(
    `otel-nocode/register does not read ${names.join(' or ')}. To send to Splunk, preload otel-nocode/splunk instead.`,
  );
}

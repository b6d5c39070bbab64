import path from 'node:path';
import { RUN_LOG_VARIABLE } from '../../base/run-log';
import { MIN_DURATION_VARIABLE } from '../../config/min-duration';

/** Variables that set an exporter's endpoint, protocol or credentials. */
const EXPORTER_VARIABLE = /^(OTEL_EXPORTER_.*|OTEL_(EXPERIMENTAL_)?CONFIG_FILE|SPLUNK_.*_ENDPOINT)$/i;

export interface ChildSettings {
  readonly receiverUrl: string;
  readonly configFile: string;
  readonly runLog: string;
  readonly minDurationMs: number | undefined;
}

// Each is set, even if empty, because an app's `.env` file would fill in the unset ones.
function exporterVariables(url: string): NodeJS.ProcessEnv {
  const variables: NodeJS.ProcessEnv = {
    OTEL_SDK_DISABLED: 'false',
    OTEL_TRACES_EXPORTER: 'otlp',
    OTEL_METRICS_EXPORTER: 'none',
    OTEL_LOGS_EXPORTER: 'none',
    OTEL_BSP_SCHEDULE_DELAY: '100',
    // The default would drop spans in a burst, above all that of a stock SDK.
    OTEL_BSP_MAX_QUEUE_SIZE: '1000000',
    SPLUNK_REALM: '',
    SPLUNK_ACCESS_TOKEN: '',
  };
  for (const signal of ['', 'traces', 'metrics', 'logs']) {
    const prefix = signal ? `OTEL_EXPORTER_OTLP_${signal.toUpperCase()}` : 'OTEL_EXPORTER_OTLP';
    variables[`${prefix}_ENDPOINT`] = signal ? `${url}/v1/${signal}` : url;
    variables[`${prefix}_PROTOCOL`] = 'http/protobuf';
    variables[`${prefix}_HEADERS`] = '';
  }
  return variables;
}

/** Our environment, with the preload added and all exporters pointed at the local receiver. */
export function childEnvironment({ receiverUrl, configFile, runLog, minDurationMs }: ChildSettings): NodeJS.ProcessEnv {
  const kept = Object.entries(process.env).filter(([name]) => !EXPORTER_VARIABLE.test(name));
  const preload = path.join(__dirname, 'register.js').replace(/["\\]/g, '\\$&');
  return {
    ...Object.fromEntries(kept),
    ...exporterVariables(receiverUrl),
    NODE_OPTIONS: `${process.env.NODE_OPTIONS ?? ''} --require "${preload}"`.trim(),
    NOCODE_CONFIG_PATH: configFile,
    [RUN_LOG_VARIABLE]: runLog,
    [MIN_DURATION_VARIABLE]: String(minDurationMs ?? ''),
  };
}

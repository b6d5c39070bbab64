// `"sdk": "node"`: starts the app's installed @opentelemetry/sdk-node. From then on it counts as the app's own SDK.
import { createRequire } from 'node:module';
import type { ResourceDetector } from '@opentelemetry/resources';
import { appFolders, appName, resolveFrom } from '../base/app-files';
import { unlessFails } from '../base/files';
import { guarded } from '../base/own-work';
import { appLocation } from '../base/process-wide';
import { warn } from '../base/warn';
import { readRegistry } from '../platform/api-global';
import type { Drain } from '../platform/signals';
import { withPatch } from '../platform/patch';
import { withoutCommandLine } from './command-line';
import type { Environment } from './export/env';
import { flushProviders, waitForExport } from './flush';

const PACKAGE = '@opentelemetry/sdk-node';
const INSTEAD = 'The built-in SDK is used instead.';

interface RunningSdk {
  shutdown(): Promise<void>;
}

interface LogsApi {
  readonly logs?: { getLoggerProvider(): object };
}

interface SdkPackage {
  readonly NodeSDK: new () => RunningSdk & { start(): void };
  /** Only this one reads OTEL_CONFIG_FILE. */
  readonly startNodeSDK?: () => RunningSdk;
}

/** Returns the function that sends what the SDK holds, or nothing if it could not be started. */
export function startNodeSdk(configFile: string | undefined, env: Environment): Drain | undefined {
  if (readRegistry()?.trace) {
    return void warn(`"sdk" is "node", but the app has started an SDK already, which stays in charge. Remove one.`);
  }
  const file = resolveFrom(PACKAGE, appFolders(configFile));
  if (!file)
    return void warn(`"sdk" is "node", but ${PACKAGE} is not installed. ${INSTEAD} Run: npm install ${PACKAGE}`);
  return guarded(
    () => start(createRequire(file), file, env),
    (reason) => `${PACKAGE} could not be started (${reason}). ${INSTEAD} Run: npm install ${PACKAGE}@latest`,
  );
}

function start(load: NodeJS.Require, file: string, env: Environment): Drain {
  const { NodeSDK, startNodeSDK } = load(file) as SdkPackage;
  const resources = load('@opentelemetry/resources') as Partial<typeof import('@opentelemetry/resources')>;
  // Before that, detectors were asynchronous, and the command line could not be kept out.
  if (!resources.resourceFromAttributes) throw new Error('it is older than 0.200');
  const sdkConfigFile = env.OTEL_CONFIG_FILE?.trim();

  function create(): RunningSdk {
    if (sdkConfigFile) {
      if (!startNodeSDK) throw new Error('this version does not read OTEL_CONFIG_FILE');
      return startNodeSDK();
    }
    const sdk = new NodeSDK();
    sdk.start();
    return sdk;
  }
  const sdk = withSafeDetector(resources.processDetector as ResourceDetector, () =>
    withPatch('process.env', withServiceName(env), create),
  );
  if (sdkConfigFile && !readRegistry()?.trace) {
    warn(`OTEL_CONFIG_FILE has set up no tracer provider, so no span is exported. Check ${sdkConfigFile}.`);
  }

  // From version 1.10 on the API has logs, and the SDK no longer brings the other package.
  const logsApis = ['@opentelemetry/api', '@opentelemetry/api-logs'].map((name) =>
    unlessFails(() => load(name) as LogsApi),
  );
  const flush = (): unknown =>
    flushProviders([
      readRegistry()?.trace,
      readRegistry()?.metrics,
      ...logsApis.map((api) => api?.logs?.getLoggerProvider()),
    ]);
  let isShutDown = false;
  return (isLast, timeout) => {
    const work = isShutDown ? () => {} : isLast ? () => sdk.shutdown() : flush;
    isShutDown ||= isLast;
    return waitForExport(work, timeout);
  };
}

/** The default is first in the list, so that the user's own attribute and OTEL_SERVICE_NAME both win. */
function withServiceName(env: Environment): Environment {
  const name = appName(appLocation());
  const attributes = [name && `service.name=${encodeURIComponent(name)}`, env.OTEL_RESOURCE_ATTRIBUTES?.trim()];
  return { ...env, OTEL_RESOURCE_ATTRIBUTES: attributes.filter(Boolean).join(',') };
}

/** Keeps the command line out during `work`. The detector itself is changed, because a config file takes no other. */
function withSafeDetector<T>(detector: ResourceDetector, work: () => T): T {
  const { detect } = detector;
  detector.detect = (...args) => {
    const found = detect.apply(detector, args);
    return { ...found, attributes: withoutCommandLine(found.attributes ?? {}) };
  };
  try {
    return work();
  } finally {
    detector.detect = detect;
  }
}

import type { Attributes } from '@opentelemetry/api';
import { SDK_INFO } from '@opentelemetry/core';
import { containerDetector } from '@opentelemetry/resource-detector-container';
import { hostDetector, osDetector, processDetector, serviceInstanceIdDetector } from '@opentelemetry/resources';
import { appName } from '../../../base/app-files';
import type { AppLocation } from '../../../base/process-wide';
import { withoutCommandLine } from '../../command-line';

/** None of these asks a service. The instance id is one for each thread, since each counts its own metrics. */
const DETECTORS = [serviceInstanceIdDetector, hostDetector, osDetector, processDetector, containerDetector];
/** Detectors read files through the app's thread pool, which may be full. */
const DETECTION_TIMEOUT_MS = 1000;

export async function detectAttributes(): Promise<Attributes> {
  const timeout = new Promise((resolve) => setTimeout(resolve, DETECTION_TIMEOUT_MS));
  const entries = DETECTORS.flatMap((detector) => Object.entries(detector.detect().attributes ?? {}));
  const values = await Promise.all(entries.map(([, value]) => Promise.race([value, timeout]).catch(() => undefined)));
  const found = entries.map(([key], i) => [key, values[i]] as const);
  return withoutCommandLine(Object.fromEntries(found.filter(([, value]) => value))) as Attributes;
}

/** `given` is what the user has set, and wins. */
export function describeResource(app: AppLocation, detected: Attributes, given: Attributes): Attributes {
  return {
    'service.name': given['service.name'] ?? appName(app) ?? 'unknown_service:node',
    ...SDK_INFO,
    'telemetry.distro.name': 'otel-nocode',
    'telemetry.distro.version': PACKAGE_VERSION,
    ...detected,
    ...given,
  };
}

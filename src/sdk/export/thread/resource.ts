import { randomUUID } from 'node:crypto';
import os from 'node:os';
import path from 'node:path';
import { SDK_INFO } from '@opentelemetry/core';
import { resourceFromAttributes, type Resource } from '@opentelemetry/resources';
import { nearestNamedPackage, realPath } from '../../../base/files';
import type { AppLocation } from '../../../base/process-wide';

/** Where the semantic conventions differ from Node. */
const STANDARD_NAMES: Record<string, string> = {
  x64: 'amd64',
  ia32: 'x86',
  arm: 'arm32',
  ppc: 'ppc32',
  win32: 'windows',
  sunos: 'solaris',
};

/** It queries no cloud metadata, and leaves out the command line, which may hold secrets. */
export function describeResource(app: AppLocation, given: Readonly<Record<string, string>>): Resource {
  return resourceFromAttributes({
    'service.name': given['service.name'] ?? appName(app) ?? 'unknown_service:node',
    // Each thread counts its own metrics, so each needs an identity of its own.
    'service.instance.id': randomUUID(),
    ...SDK_INFO,
    'telemetry.distro.name': 'otel-nocode',
    'telemetry.distro.version': PACKAGE_VERSION,
    'host.name': os.hostname(),
    'host.arch': STANDARD_NAMES[process.arch] ?? process.arch,
    'os.type': STANDARD_NAMES[process.platform] ?? process.platform,
    'process.pid': process.pid,
    'process.executable.name': path.basename(process.execPath),
    'process.executable.path': process.execPath,
    'process.runtime.name': 'nodejs',
    'process.runtime.version': process.versions.node,
    ...given,
  });
}

function appName({ script, folder }: AppLocation): string | undefined {
  const entry = script && path.isAbsolute(script) ? realPath(script) : undefined;
  // A script in node_modules is most often a launcher, such as `next` or `tsx`, and the app is where it was started.
  const isInstalled = entry?.split(path.sep).includes('node_modules');
  const [first, second] = isInstalled ? [folder, entry] : [entry, folder];
  return (first && nearestNamedPackage(first)?.name) || (second && nearestNamedPackage(second)?.name) || undefined;
}

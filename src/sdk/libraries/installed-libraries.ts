import { createRequire } from 'node:module';
import path from 'node:path';
import type { Instrumentation, InstrumentationConfig } from '@opentelemetry/instrumentation';
import { warn } from '../../base/warn';
import { unlessFails } from '../../base/files';
import type { Library } from './library';

type InstrumentationClass = new (config: InstrumentationConfig) => Instrumentation;

/** The instrumentations in the package `entry`, which is looked for from each of `folders`. */
export function installedLibraries(entry: string, folders: readonly string[]): Library[] {
  const file = resolveFrom(entry, folders);
  if (!file) {
    warn(
      `libraries names "${entry}", which is not installed (looked from ${folders.join(' and ')}). An entry is "http" ` +
        `or an instrumentation package, such as @opentelemetry/instrumentation-pg: install it, or remove the entry.`,
    );
    return [];
  }
  const appHasIt = file in require.cache;
  const exported = createRequire(file)(file);
  const classes = [...new Set([exported, ...Object.values(exported ?? {})])].filter(isInstrumentationClass);
  if (classes.length === 0) {
    warn(
      `libraries names "${entry}", which exports no OpenTelemetry instrumentation. ` +
        `Name the package that instruments it, such as @opentelemetry/instrumentation-pg for pg.`,
    );
  }
  return classes.map((Class) => ({ entry, create: (config) => new Class(config), appHasIt }));
}

function resolveFrom(name: string, folders: readonly string[]): string | undefined {
  return folders
    .map((folder) => unlessFails(() => createRequire(path.join(folder, 'package.json')).resolve(name)))
    .find((file) => file !== undefined && path.isAbsolute(file));
}

function isInstrumentationClass(value: unknown): value is InstrumentationClass {
  if (typeof value !== 'function' || value.name === 'InstrumentationBase') return false;
  return ['enable', 'setTracerProvider'].every((method) => typeof value.prototype?.[method] === 'function');
}

import path from 'node:path';
import type { DefinitionConfig, ObjectConfig } from '../input';
import { isRecord, plainCopy } from '../plain-copy';
import { type Key, quote, type Site } from '../site';
import { startDirectory } from '../start-directory';
import type { Config } from '../types';
import type { Context } from './context';
import { compileDefinition } from './definition';
import { compileRedact } from './redact';
import { compileErrors, setting, textList } from './settings';
import { validate } from './validate';

/** Turns what the user wrote, in either form and any spelling, into a `Config`. */
export function compileConfig(
  { data: written, duplicates }: { readonly data: unknown; readonly duplicates: readonly Key[][] },
  origin: Pick<Config, 'file' | 'label'>,
  site: Site,
): Config | undefined {
  const data = plainCopy(written, site);
  if (site.failed()) return undefined;
  if (!Array.isArray(data) && !isRecord(data)) {
    return site.error('The config is neither a list nor an object', 'Write a list of definitions.');
  }
  const redactor = compileRedact(data, duplicates, site);
  if (!redactor) return undefined;
  for (const keys of duplicates) {
    site.at(...keys).warn(`The key ${quote(String(keys.at(-1)))} stands twice, and the last wins`, 'Remove one.');
  }

  const isArrayForm = Array.isArray(data);
  const config: ObjectConfig = isArrayForm ? { instrumentations: data as DefinitionConfig[] } : data;
  validate('config', config, site);
  const folder = origin.file === undefined ? startDirectory : path.dirname(origin.file);
  const context: Context = { redactor, bases: [...new Set([folder, startDirectory])], instruments: new Map() };
  const list = isArrayForm ? site : site.at('instrumentations');
  return {
    ...origin,
    definitions: (setting('list', config.instrumentations, list) ?? []).flatMap(
      (definition, index) => compileDefinition(definition, list.at(index), context) ?? [],
    ),
    libraries: [...new Set(textList(config.libraries, site.at('libraries'), (name) => name))],
    errors: compileErrors(config.errors, folder, site.at('errors')),
    redactor,
    watch: setting('flag', config.watch, site.at('watch')) ?? false,
  };
}

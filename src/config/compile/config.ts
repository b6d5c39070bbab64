import path from 'node:path';
import type { ErrorsConfig, ObjectConfig } from '../input';
import { type ConfigLocation, type PathSegment, quote } from '../location';
import { copyPlainData, isRecord } from '../raw-config';
import { startDirectory } from '../start-directory';
import type { CompileContext, Config, ErrorSettings } from '../types';
import { compileDefinition } from './definition';
import { compileRegExp } from './expression';
import { compileLibraries } from './libraries';
import { compileRedact } from './redact';
import { type ItemKind, validate } from './validate';

const DEFINITION_KEYS = ['moduleName', 'path', 'absolutePath', 'methods', 'mainModuleMethods', 'files'];
const SETTING_KEYS = ['$schema', 'libraries', 'errors', 'redact', 'watch', 'sdk'];

/** Compiles the user's config, in array or object form, into a `Config`. */
export function compileConfig(
  { data: input, duplicates }: { readonly data: unknown; readonly duplicates: readonly PathSegment[][] },
  origin: Pick<Config, 'file' | 'label'>,
  location: ConfigLocation,
): Config | undefined {
  const data = copyPlainData(input, location);
  if (location.hasError()) return undefined;
  if (!Array.isArray(data) && !isRecord(data)) {
    return location.error('The config is neither a list nor an object', 'Write a list of definitions.');
  }
  const redactor = compileRedact(data, duplicates, location);
  if (!redactor) return undefined;
  for (const keys of duplicates) {
    location.at(...keys).warn(`${quote(String(keys.at(-1)))} is a duplicate key, and the last one wins`, 'Remove one.');
  }

  const config = toObjectForm(data);
  validate('config', config, location);
  const folder = origin.file === undefined ? startDirectory : path.dirname(origin.file);
  const context: CompileContext = {
    redactor,
    baseDirectories: [...new Set([folder, startDirectory])],
    instruments: new Map(),
  };
  const listLocation = config === data ? location.at('instrumentations') : location;
  return {
    ...origin,
    definitions: (validSetting('list', config.instrumentations, listLocation) ?? []).flatMap(
      (definition, index) => compileDefinition(definition, listLocation.at(index), context) ?? [],
    ),
    libraries: compileLibraries(
      validSetting('list', config.libraries, location.at('libraries')) ?? [],
      location.at('libraries'),
    ),
    hasLibrariesKey: config.libraries !== undefined,
    sdk: validSetting('sdk', config.sdk, location.at('sdk')) ?? 'builtin',
    errors: compileErrors(config.errors, folder, location.at('errors')),
    redactor,
    isEmpty: !config.instrumentations?.length && !config.libraries?.length && config.errors === undefined,
    watch: validSetting('flag', config.watch, location.at('watch')) ?? false,
  };
}

/** Whether `data` is one definition without a list around it. */
function isSingleDefinition(data: object): data is Record<string, unknown> {
  return DEFINITION_KEYS.some((key) => key in data) && !('instrumentations' in data);
}

/** Converts the array form, and a single definition with any settings beside it, to the object form. */
function toObjectForm(data: object): ObjectConfig {
  if (Array.isArray(data)) return { instrumentations: data };
  if (!isSingleDefinition(data)) return data;
  const pick = (areSettings: boolean): object =>
    Object.fromEntries(Object.entries(data).filter(([key]) => SETTING_KEYS.includes(key) === areSettings));
  return { ...pick(true), instrumentations: [pick(false)] };
}

/** Returns `value` if it is valid. An invalid setting is ignored without affecting the others. */
function validSetting<T>(kind: ItemKind, value: T | undefined, location: ConfigLocation): T | undefined {
  return value !== undefined && validate(kind, value, location.startItem('It is ignored.')) ? value : undefined;
}

/** Applies `compile` to each valid string of a list, and drops the other entries. */
function compileStringList<T>(
  list: readonly string[] | undefined,
  location: ConfigLocation,
  compile: (text: string, location: ConfigLocation) => T | undefined,
): T[] {
  return (validSetting('list', list, location) ?? []).flatMap((text, index) => {
    const entry = location.at(index).startItem('The entry is left out.');
    return validate('text', text, entry) ? (compile(text, entry) ?? []) : [];
  });
}

function compileErrors(input: ErrorsConfig | undefined, folder: string, location: ConfigLocation): ErrorSettings {
  const data = validSetting('errors', input, location) ?? {};
  const onError = validSetting('text', data.onError, location.at('onError'));
  return {
    uncaught: validSetting('flag', data.uncaught, location.at('uncaught')) ?? true,
    console: validSetting('flag', data.console, location.at('console')) ?? false,
    ignore: compileStringList(data.ignore, location.at('ignore'), compileRegExp),
    onError: onError && path.resolve(folder, onError.replaceAll('\\', '/')),
  };
}

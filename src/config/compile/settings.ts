import path from 'node:path';
import type { ErrorsConfig } from '../input';
import type { Site } from '../site';
import type { ErrorSettings } from '../types';
import { regexpAt } from './regexp';
import { type ItemKind, validate } from './validate';

/** `value` if it is valid. A setting with a fault costs only itself. */
export function setting<T>(kind: ItemKind, value: T | undefined, site: Site): T | undefined {
  return value !== undefined && validate(kind, value, site.item('It is ignored.')) ? value : undefined;
}

/** What `compile` makes of each valid text in a list. */
export function textList<T>(
  list: readonly string[] | undefined,
  site: Site,
  compile: (text: string, site: Site) => T | undefined,
): T[] {
  return (setting('list', list, site) ?? []).flatMap((text, index) => {
    const entry = site.at(index).item('The entry is left out.');
    return validate('text', text, entry) ? (compile(text, entry) ?? []) : [];
  });
}

export function compileErrors(written: ErrorsConfig | undefined, folder: string, site: Site): ErrorSettings {
  const data = setting('errors', written, site) ?? {};
  const onError = setting('text', data.onError, site.at('onError'));
  return {
    uncaught: setting('flag', data.uncaught, site.at('uncaught')) ?? true,
    console: setting('flag', data.console, site.at('console')) ?? false,
    ignore: textList(data.ignore, site.at('ignore'), regexpAt),
    onError: onError && path.resolve(folder, onError.replaceAll('\\', '/')),
  };
}

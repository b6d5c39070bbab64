import { builtinModules, isBuiltin } from 'node:module';
import path from 'node:path';
import { nearest } from '../../base/nearest';
import type { DefinitionConfig } from '../input';
import { quote, type Site } from '../site';
import type { Target } from '../types';
import { eitherSpelling } from './spellings';

/** The code that a valid definition names. */
export function targetOf(data: DefinitionConfig, bases: readonly string[], site: Site): Target | undefined {
  const { moduleName: name } = data;
  const written = eitherSpelling(data, ['path', 'absolutePath'], site);
  const pathTarget = (file: string): Target => ({ kind: 'path', path: file.replaceAll('\\', '/'), bases });
  if (name === undefined) return pathTarget(written as string);

  if (written !== undefined) {
    const key = data.path === undefined ? 'absolutePath' : 'path';
    site.at(key).warn(`"moduleName" wins, so "${key}" is ignored`, 'Remove one, or write two definitions.');
  }
  // Splunk's loader takes the absolute path of a file as a module's name.
  if (path.isAbsolute(name)) return pathTarget(name);
  if (isBuiltin(name)) return { kind: 'builtin', name: name.replace(/^node:/, '') };
  if (name.startsWith('node:')) {
    const [meant] = nearest(name.slice('node:'.length), builtinModules);
    return site.at('moduleName').error(`This Node has no module ${quote(name)}`, `Did you mean "${meant}"?`);
  }
  if (name.startsWith('.')) {
    return site.at('moduleName').error(`${quote(name)} is not a package's name`, 'For a file of the app, use "path".');
  }
  return { kind: 'package', name, versions: versionsOf(data, site.at('supportedVersions')) };
}

function versionsOf({ supportedVersions: ranges }: DefinitionConfig, site: Site): readonly string[] {
  if (!ranges?.length) return ['*'];
  ranges.forEach((range, index) => {
    if (range === '*' || isRange(range)) return;
    site.at(index).error(`${quote(range)} is not a semver range`, 'Write one such as ">=4.0.0 <6" or "^5".');
  });
  return ranges;
}

function isRange(range: string): boolean {
  return (require('semver/ranges/valid') as typeof import('semver/ranges/valid'))(range) !== null;
}

import { builtinModules, isBuiltin } from 'node:module';
import path from 'node:path';
import { nearest } from '../../base/nearest';
import { anyWildcard } from '../../values/wildcards';
import type { DefinitionConfig } from '../input';
import { type ConfigLocation, quote } from '../location';
import { isRecord } from '../raw-config';
import type { CompileContext, Definition, Target } from '../types';
import { compileRule } from './rule';
import { dropBlankKeys, readAliasedKey, validate } from './validate';

type RuleList = 'methods' | 'mainModuleMethods' | 'files';

const isRuleList = (key: string): key is RuleList => ['methods', 'mainModuleMethods', 'files'].includes(key);

/** An error in `exclude` or `supportedVersions` drops the whole definition: ignoring them would trace too much. */
export function compileDefinition(
  data: DefinitionConfig,
  parent: ConfigLocation,
  context: CompileContext,
): Definition | undefined {
  const location = parent.startItem('The definition is left out.');
  dropBlankKeys(data, 'moduleName', 'absolutePath', 'supportedVersions', 'mainModuleMethods', 'files');
  // Splunk's loader accepts a single rule in place of this list.
  if (isRecord(data) && isRecord(data.mainModuleMethods)) data.mainModuleMethods = [data.mainModuleMethods];
  if (!validate('definition', data, location)) return undefined;
  const target = compileTarget(data, context.baseDirectories, location);
  if (!target || location.hasError()) return undefined;

  const entries = Object.keys(data)
    .filter(isRuleList)
    .flatMap((list) => (data[list] ?? []).map((rule, index) => ({ list, rule, index })));
  if (entries.length === 0) location.note('The definition has no rules', 'Add "methods", such as ["*"].');
  const rules = entries.flatMap(
    ({ list, rule, index }) =>
      compileRule(rule, { inFiles: list === 'files', target }, location.at(list, index), context) ?? [],
  );
  const matchesExclude = anyWildcard(data.exclude ?? []);
  const excludes = (name: string): boolean => matchesExclude(name) || matchesExclude(name.replace('.prototype.', '.'));
  return { place: location.place, target, excludes, rules };
}

/** The package, built-in module or files that a validated definition applies to. */
function compileTarget(data: DefinitionConfig, bases: readonly string[], location: ConfigLocation): Target | undefined {
  const { moduleName: name } = data;
  const filePath = readAliasedKey(data, ['path', 'absolutePath'], location);
  const pathTarget = (file: string): Target => ({ kind: 'path', path: file.replaceAll('\\', '/'), bases });
  if (name === undefined) return pathTarget(filePath as string);

  if (filePath !== undefined) {
    const key = data.path === undefined ? 'absolutePath' : 'path';
    location.at(key).warn(`"moduleName" wins, so "${key}" is ignored`, 'Remove one, or write two definitions.');
  }
  // Splunk's loader accepts an absolute file path as `moduleName`.
  if (path.isAbsolute(name)) return pathTarget(name);
  if (isBuiltin(name)) return { kind: 'builtin', name: name.replace(/^node:/, '') };
  if (name.startsWith('node:')) {
    const [suggestion] = nearest(name.slice('node:'.length), builtinModules);
    return location.at('moduleName').error(`This Node has no module ${quote(name)}`, `Did you mean "${suggestion}"?`);
  }
  if (name.startsWith('.')) {
    return location
      .at('moduleName')
      .error(`${quote(name)} is not a package's name`, 'For a file of the app, use "path".');
  }
  return { kind: 'package', name, versions: compileVersions(data, location.at('supportedVersions')) };
}

function compileVersions({ supportedVersions: ranges }: DefinitionConfig, location: ConfigLocation): readonly string[] {
  if (!ranges?.length) return ['*'];
  ranges.forEach((range, index) => {
    if (range === '*' || isSemverRange(range)) return;
    location.at(index).error(`${quote(range)} is not a semver range`, 'Write one such as ">=4.0.0 <6" or "^5".');
  });
  return ranges;
}

function isSemverRange(range: string): boolean {
  return (require('semver/ranges/valid') as typeof import('semver/ranges/valid'))(range) !== null;
}

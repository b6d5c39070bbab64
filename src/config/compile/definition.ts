import { anyWildcard } from '../../values/wildcards';
import type { DefinitionConfig } from '../input';
import { isRecord } from '../plain-copy';
import type { Site } from '../site';
import type { Definition } from '../types';
import type { Context } from './context';
import { compileRule } from './rule';
import { dropBlanks } from './spellings';
import { targetOf } from './target';
import { validate } from './validate';

type RuleList = 'methods' | 'mainModuleMethods' | 'files';

const isRuleList = (key: string): key is RuleList => ['methods', 'mainModuleMethods', 'files'].includes(key);

/** A fault in `exclude` or `supportedVersions` fails the definition, which would trace more without them. */
export function compileDefinition(data: DefinitionConfig, parent: Site, context: Context): Definition | undefined {
  const site = parent.item('The definition is left out.');
  dropBlanks(data, 'moduleName', 'absolutePath', 'supportedVersions', 'mainModuleMethods', 'files');
  // Splunk's loader takes one rule in place of this list.
  if (isRecord(data) && isRecord(data.mainModuleMethods)) data.mainModuleMethods = [data.mainModuleMethods];
  if (!validate('definition', data, site)) return undefined;
  const target = targetOf(data, context.bases, site);
  if (!target || site.failed()) return undefined;

  const written = Object.keys(data)
    .filter(isRuleList)
    .flatMap((list) => (data[list] ?? []).map((rule, index) => ({ list, rule, index })));
  if (written.length === 0) site.note('The definition has no rules', 'Add "methods", such as ["*"].');
  const rules = written.flatMap(
    ({ list, rule, index }) =>
      compileRule(rule, { inFiles: list === 'files', target }, site.at(list, index), context) ?? [],
  );
  const fits = anyWildcard(data.exclude ?? []);
  const excludes = (name: string): boolean => fits(name) || fits(name.replace('.prototype.', '.'));
  return { place: site.place, target, excludes, rules };
}
